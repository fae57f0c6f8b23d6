"""LaTeX, Markdown, figures and source code."""
