"""The import of continuous-time Markov chains that are written in the language of the PRISM model checker."""

EULER = "2.718281828459045"  # PRISM has no exp(), so exp(x) is written as a power of this, and log(x) to this base.
