"""The laws of timers. Each family is one class in one file; `registry.py` lists them."""

from derive.laws.base import Distribution, PhaseType, Piece

__all__ = ["Distribution", "PhaseType", "Piece"]
