"""Results as typed blocks, in no output format."""
