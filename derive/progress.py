"""Progress of long work, and remarks on how a result was reached. The library reports; the command line shows."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda _message: None)
remark_listener: ContextVar[Callable[[str], None]] = ContextVar(
    "remark_listener", default=lambda text: warnings.warn(text, RuntimeWarning, stacklevel=3)
)


def remark(text: str) -> None:
    """Tell the user how a result was reached, or how far to trust it. In Python this is a `RuntimeWarning`."""
    remark_listener.get()(text)


def reassure(text: str) -> None:
    """Make a remark that gives no cause for doubt. It reaches only a listener, and is no warning in Python."""
    if hear := remark_listener.get(None):
        hear(text)


def report(message: str) -> None:
    """Say what is being worked on."""
    listener.get()(message)


def counted(items: Collection[T], activity: str) -> Iterator[T]:
    """Yield the items, and report how far the loop has come."""
    stride = max(1, len(items) // 100)
    for done, item in enumerate(items):
        if done % stride == 0:
            report(f"{activity} {done + 1}/{len(items)}")
        yield item
