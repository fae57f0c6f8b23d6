"""Models given by variables and rules: their language, and the exploration of the states that they lead to."""
