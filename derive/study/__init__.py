"""Sweeps, sensitivities, optima and break-even points."""
