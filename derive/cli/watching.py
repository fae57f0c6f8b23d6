"""`build --watch`: build again on each save, and let an open web page follow.

No server is needed. While the watch lasts, each page loads a small script beside it twice a second, and reloads
itself when the number in that script has changed.
"""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from derive.build import Request
from derive.cli.console import say
from derive.errors import DeriveError
from derive.files import write_files
from derive.model.reader import load_model
from derive.render.templates import render
from derive.resources import claims_beside

_POLL_SECONDS = 0.1
_BEACON = ".derive-watch.js"
_EMPTY_PAGE = '<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>derive</title></head><body></body></html>'


class _Watched:
    """One model: its files as last seen, and its pages as last built. A page that is None only shows mistakes."""

    def __init__(self, request: Request, out: Path) -> None:
        self.request, self.out = request, out
        self.built: object = None
        self.seen: object = self.stamp()
        self.pages: dict[Path, str | None] = {}

    def stamp(self) -> object:
        """What changes when the model or its claims are saved."""
        found: list[object] = []
        for path in (self.request.path, claims_beside(self.request.path)):
            with suppress(OSError):
                status = path.stat()
                found.append((path, status.st_mtime_ns, status.st_size, status.st_ino))
        return found

    def is_due(self) -> bool:
        """Whether the files have changed and then kept still, so that a save in several steps is over."""
        before, self.seen = self.seen, self.stamp()
        if self.seen != before or self.seen == self.built:
            return False
        self.built = self.seen
        return True

    def follow(self, paths: Sequence[Path]) -> None:
        """Take the pages among these newly written files as the ones to keep fresh."""
        pages = {path: path.read_text(encoding="utf-8") for path in paths if path.suffix == ".html"}
        self.pages = {path: text for path, text in self.pages.items() if path not in pages}
        self.release()
        self.pages = dict(pages)
        self.show([])

    def show(self, mistakes: Sequence[str]) -> None:
        """Write the pages with the script that reloads them, under any mistakes."""
        if not self.pages and "html" in self.request.choices.formats:
            page = self.out / self._name() / "derivation.html"
            self.pages = {page: page.read_text(encoding="utf-8") if page.is_file() else None}
        version = time.time_ns() // 1_000_000
        addition = render("watch.html", mistakes=mistakes, version=version, beacon=_BEACON)
        files: dict[Path, str | bytes] = {}
        for path, text in self.pages.items():
            start, tag, end = (text or _EMPTY_PAGE).rpartition("</body>")
            files[path] = start + addition + tag + end
        write_files(files | {path.with_name(_BEACON): f"deriveBuilt({version});\n" for path in self.pages}, force=True)

    def _name(self) -> str:
        try:
            return load_model(self.request.path).name
        except DeriveError:
            return self.request.path.stem.strip(".") or "model"

    def release(self) -> None:
        """Leave the pages as a plain build does."""
        write_files({path: text for path, text in self.pages.items() if text is not None}, force=True)
        for path, text in self.pages.items():
            path.with_name(_BEACON).unlink(missing_ok=True)
            if text is None:
                path.unlink(missing_ok=True)


def watch_models(
    requests: Sequence[Request],
    out: Path,
    write: Callable[[Request], list[Path]],
    finish: Callable[[list[Path]], None],
) -> None:
    """Call `write` and then `finish` for each model at once and after each save, until the user interrupts."""
    watched = [_Watched(request, out) for request in requests]
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    say(f"watching {', '.join(str(request.path) for request in requests)}; press Ctrl-C to stop", err=True)
    try:
        while True:
            for model in filter(_Watched.is_due, watched):
                _rebuild(model, write, finish)
            time.sleep(_POLL_SECONDS)
    finally:
        signal.signal(signal.SIGTERM, previous)
        for model in watched:
            model.release()


def _rebuild(model: _Watched, write: Callable[[Request], list[Path]], finish: Callable[[list[Path]], None]) -> None:
    try:
        paths = write(model.request)
        model.follow(paths)
        finish(paths)
    except DeriveError as error:
        mistakes = list(map(str, error.problems))
        for mistake in mistakes:
            say(f"error: {mistake}", err=True)
        with suppress(DeriveError):  # The mistake may be that the page cannot be written.
            model.show(mistakes)
