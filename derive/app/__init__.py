"""The page on which to draw a model, and the local server behind it."""
