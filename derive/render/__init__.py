"""Blocks as LaTeX, Word, HTML, Markdown and terminal text. No solver is called here."""
