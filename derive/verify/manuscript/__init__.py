"""A paper as it stands, read into claims, marked up with their verdicts, or turned back into a model."""
