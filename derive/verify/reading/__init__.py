"""From a paper's LaTeX to a formula in the model's quantities."""
