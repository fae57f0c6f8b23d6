"""Expression graphs, and the arithmetics in which they are evaluated."""
