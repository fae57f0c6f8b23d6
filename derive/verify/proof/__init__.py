"""Whether two formulas are the same, with a witness where they are not."""
