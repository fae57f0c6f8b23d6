"""Progress of long work. The library reports it, and the command line chooses to show it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda _message: None)


def report(message: str) -> None:
    listener.get()(message)


def counted(items: Collection[T], activity: str) -> Iterator[T]:
    """Yield the items, and report how far the loop has come."""
    stride = max(1, len(items) // 100)
    for done, item in enumerate(items):
        if done % stride == 0:
            report(f"{activity} {done + 1}/{len(items)}")
        yield item
