"""A paper judged with no model but the one that is recovered from it."""
