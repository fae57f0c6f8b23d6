"""The derivations through the probabilities of the states: by Markov's equations, and by supplementary variables."""
