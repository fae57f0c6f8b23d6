"""The import of continuous-time Markov chains that are written in the language of the PRISM model checker."""
