"""LaTeX mathematics: the table of its signs, its parser, and what can be asked of a parsed formula."""
