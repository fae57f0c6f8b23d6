"""Probabilities and totals at given times.

A Markov chain goes to `markov`. Any other process goes to `solver`, which calls `periods` for what happens between two
regeneration points, and then `instants` and `renewal`, which join the periods up. `inversion` takes the times that
are too many cycles away for that.
"""
