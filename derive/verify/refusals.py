"""The ways in which a claim can fail to get a verdict, apart from being plainly unreadable."""

from __future__ import annotations

from derive.errors import DeriveError


class NotChecked(DeriveError):
    """The claim may well be right, but the model cannot judge it. It is never held against the author."""


class GeneralTheory(NotChecked):
    """The claim speaks of unnamed states, as p_ij or a sum over all j does."""


class Unbalanced(DeriveError):
    """The brackets of a formula do not pair up, which is a misprint whatever the symbols mean."""
