"""Timing, tables, and the check that answers agree."""

from __future__ import annotations

import math
import multiprocessing
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def best_of(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def within(seconds: float, function: Callable[..., T], *args: Any) -> T | None:
    """The result from a process of its own, or None if it had to be stopped."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(function, args).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def require_close(what: str, found: float, expected: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(found, expected, rel_tol=tolerance):
        raise SystemExit(f"{what}: {found!r} does not agree with {expected!r}")


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row("---", *["--:"] * (len(cells) - 1))
