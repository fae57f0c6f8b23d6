"""A paper's tables and printed numbers as claims, each judged at the values that the paper states for it."""
