"""Where a wrong formula goes wrong, and the smallest edits that mend it."""
