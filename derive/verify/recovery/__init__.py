"""A model recovered from a paper: evidence read from it, a graph built on that, and the graph as a model file."""
