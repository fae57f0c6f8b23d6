"""Numbers for large models, by sparse linear algebra in floating point with a stated error."""
