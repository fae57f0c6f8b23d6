"""A copy of the author's paper with the findings shown in their places."""
