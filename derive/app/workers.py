"""Work in other processes, which stay warm between jobs and can be killed in the middle of one.

A task is a generator function of the `Folder` and the page's request, named as "module:function". Each dictionary
that it yields goes to the page at once, as do its progress, its remarks and any error.
"""

from __future__ import annotations

import gc
import importlib
import multiprocessing
import os
import pkgutil
import re
import signal
import threading
import time
from collections.abc import Generator, Iterable
from contextlib import suppress
from typing import Any

from derive import progress
from derive.app.folder import Folder
from derive.errors import DeriveError, Problem

Message = dict[str, Any]
_ADVICE = re.compile(r", or pass --.*| \(settle this, then .*| Draw the paper's diagram in 'derive app'.*", re.DOTALL)
_HEARTBEAT = 0.2  # Seconds between empty messages. Only a write shows that the page has stopped listening.
_GRACE = 0.5  # Seconds that an abandoned job gets to end by itself, which keeps its process warm.


def problem_records(problems: Iterable[Problem]) -> list[Message]:
    """Problems for the page, without the advice that is meant for the command line."""
    return [
        {"message": _ADVICE.sub("", x.message), "file": os.path.basename(x.place.source), "line": x.place.line}
        for x in problems
    ]


class Workers:
    """Runs each job in an idle process that has run the same task before, or else in a new one."""

    def __init__(self, folder: Folder, preload: Iterable[str]) -> None:
        self.folder = folder
        self.idle: dict[str, _Worker] = {}
        self.context: Any = multiprocessing.get_context("spawn")
        if "forkserver" in multiprocessing.get_all_start_methods():
            self.context = multiprocessing.get_context("forkserver")
            self.context.set_forkserver_preload(list(preload))
            importlib.import_module("multiprocessing.forkserver").ensure_running()  # It loads as the browser starts.

    def run(self, task: str, asked: Message) -> Generator[Message, None, None]:
        """The job's messages, of which the last is `done`. Closing the iterator cancels the job."""
        worker = self.idle.pop(task, None)
        if worker is None or not worker.process.is_alive():
            worker = _Worker(self.context, self.folder)
        try:
            worker.start(task, asked)
            while "done" not in (message := worker.receive(_HEARTBEAT)):
                yield message
        finally:
            deadline = time.monotonic() + _GRACE
            while worker.is_busy and time.monotonic() < deadline:
                worker.receive(_HEARTBEAT)
            if worker.is_busy or self.idle.setdefault(task, worker) is not worker:
                worker.stop()
        yield message  # The worker is idle by now, in time for a job that follows at once.


class _Worker:
    def __init__(self, context: Any, folder: Folder) -> None:
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, folder), daemon=True)
        self.process.start()
        theirs.close()
        self.is_busy = False

    def start(self, task: str, asked: Message) -> None:
        self.is_busy = True
        self.pipe.send((task, asked))

    def stop(self) -> None:
        self.process.kill()
        self.process.join()

    def receive(self, seconds: float) -> Message:
        try:
            message = self.pipe.recv() if self.pipe.poll(seconds) else {}
        except (EOFError, OSError):
            self.stop()
            message = _failure("the work stopped unexpectedly, perhaps for lack of memory")
        self.is_busy = "done" not in message
        return message


def _failure(cause: str) -> Message:
    return {"done": True, "problems": problem_records([Problem(cause)])}


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)


def _serve(pipe: Any, folder: Folder) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The server hears Ctrl-C.
    gc.set_threshold(200_000, 50, 100)  # As on the command line: formulas are many nodes and no cycles.
    threading.Thread(target=_end_with_server, daemon=True).start()
    progress.listener.set(lambda text: pipe.send({"progress": text}))
    progress.remark_listener.set(lambda text: pipe.send({"remark": text}))
    with suppress(EOFError, OSError):
        while True:
            task, asked = pipe.recv()
            try:
                for part in pkgutil.resolve_name(task)(folder, asked):
                    pipe.send({"part": part})
                pipe.send({"done": True})
            except DeriveError as error:
                pipe.send({"done": True, "problems": problem_records(error.problems)})
            except (MemoryError, RecursionError):
                pipe.send(_failure("the work is too large or too deeply nested for this machine"))
            except Exception as error:
                pipe.send(_failure(f"a fault in derive itself: {error!r}"))
