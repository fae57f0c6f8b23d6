"""Exact numbers for fixed delays that follow a schedule, such as proof tests with several periods."""
