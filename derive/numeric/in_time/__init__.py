"""Probabilities and totals at given times.

`chain` puts the model into arrays, and `solution` chooses the method. A Markov chain goes to `markov`. Any other goes
to `periods`, for what happens between two regeneration points, and then to `instants` and `renewal`, which join the
periods up. `inversion` takes the times that are too many cycles away for that.
"""
