"""Timing, tables, and the check that answers agree."""

from __future__ import annotations

import math
import multiprocessing
import resource
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import TypeVar

T = TypeVar("T")
MEMORY_BYTES = 6 << 30


def best_of(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    """The shortest of several runs' times, and the result."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def cap_memory() -> None:
    """Cap this process's address space. Every process that it starts inherits the cap."""
    _, hard = resource.getrlimit(resource.RLIMIT_AS)
    cap = MEMORY_BYTES if hard == resource.RLIM_INFINITY else min(hard, MEMORY_BYTES)
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))


def first_within(seconds: float, *rivals: Callable[[], T]) -> T | None:
    """The result of whichever ends first, each in a process of its own. None if all ran out of time or memory."""
    context, pipes, processes = multiprocessing.get_context("fork"), [], []
    for work in rivals:
        receiving, sending = context.Pipe(duplex=False)
        processes.append(context.Process(target=_send, args=(work, sending)))
        processes[-1].start()
        sending.close()
        pipes.append(receiving)
    deadline = time.monotonic() + seconds
    try:
        while pipes and (ready := wait(pipes, deadline - time.monotonic())):
            pipe = next(pipe for pipe in pipes if pipe in ready)
            pipes.remove(pipe)
            with suppress(EOFError):  # It died at the memory cap.
                result = pipe.recv()
                if isinstance(result, BaseException):
                    raise result
                return result
        return None
    finally:
        for process in processes:
            process.kill()
            process.join()


def _send(work: Callable[[], object], pipe: Connection) -> None:
    try:
        pipe.send(work())
    except MemoryError:
        pass
    except Exception as error:
        pipe.send(SystemExit(f"a peer failed: {error!r}"))


def require_close(what: str, found: float, expected: float, tolerance: float = 1e-9) -> None:
    """Stop the run if two answers differ, since the time of a wrong one means nothing."""
    if not math.isclose(found, expected, rel_tol=tolerance):
        raise SystemExit(f"{what}: {found!r} does not agree with {expected!r}")


def duration(seconds: float) -> str:
    """A time to three digits."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    """Print the head of a Markdown table."""
    row(*cells)
    row("---", *["--:"] * (len(cells) - 1))
