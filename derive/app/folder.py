"""The one folder that the page may touch, and saving that never overwrites a change made elsewhere."""

from __future__ import annotations

import hashlib
import itertools
import os
import re
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from derive import limits
from derive.errors import DeriveError, Place, quoted
from derive.files import write_files
from derive.model.text import read_text

MODEL_SUFFIXES = (".yaml", ".yml")
PAPER_SUFFIXES = (".pdf", ".docx", ".tex", ".md", ".txt")
_SAVING = threading.Lock()  # Two tabs must not both pass the check of the version before either writes.


class OutsideFolder(DeriveError):
    """A path that the page may not use."""


class StaleVersion(DeriveError):
    """The file has changed since the page read it."""


class SavedText(NamedTuple):
    """A file's text with plain line ends, and its version, which is empty if there is no such file yet."""

    text: str
    version: str


@dataclass(frozen=True)
class Folder:
    """The folder in which the server started. Names are relative to its `root`, which has no links in it."""

    root: Path

    def inside(self, path: str | Path) -> Path:
        """The real path, with links and `..` followed. One that leads out of the folder is refused."""
        try:
            real = Path(os.path.realpath(self.root / path))
        except (OSError, ValueError):
            raise OutsideFolder(f"{quoted(str(path))} cannot be a file's name") from None
        is_followed = not any(map(os.path.islink, (real, *real.parents)))  # A link that loops stops the following.
        if not (is_followed and real.is_relative_to(self.root)):
            raise OutsideFolder(f"{quoted(str(path))} is outside the folder in which derive app was started")
        return real

    def path(self, name: str, suffixes: tuple[str, ...] = MODEL_SUFFIXES) -> Path:
        """The real path of a file that the page names. It must be in the folder, not hidden, and of a listed kind."""
        real = self.inside(name)
        is_hidden = any(part.startswith(".") for part in real.relative_to(self.root).parts)
        if is_hidden or real.suffix.lower() not in suffixes:
            raise OutsideFolder(f"{quoted(name)} must be a file that is not hidden and ends in {', '.join(suffixes)}")
        return real

    def side_file(self, paper: str) -> str:
        """The name of the claims file beside a paper, which need not exist. A link that leads outside is refused."""
        name = str(self.path(paper, PAPER_SUFFIXES).relative_to(self.root).with_suffix(".claims.yaml"))
        self.path(name)
        return name

    def names(self, suffixes: tuple[str, ...] = MODEL_SUFFIXES) -> list[str]:
        """The files of these kinds that stand directly in the folder."""
        paths = (path for path in self.root.iterdir() if path.suffix.lower() in suffixes and path.name[0] != ".")
        return sorted(path.name for path in paths if path.is_file() and path.resolve().is_relative_to(self.root))

    def read(self, name: str) -> SavedText:
        """A model, claims or side file as it is now."""
        path = self.path(name)
        if not os.path.exists(path):
            return SavedText("", "")
        if not path.is_file():
            raise DeriveError("this is not an ordinary file", Place(name))
        return _versioned(read_text(path))

    def save(self, name: str, text: str, version: str) -> SavedText:
        """Replace the file whole, if it is still at this version. It keeps its kind of line ends."""
        path = self.path(name)
        with _SAVING:
            if self.read(name).version != version:
                raise StaleVersion("the file was changed elsewhere", Place(name))
            saved = _versioned(text)
            ending = "\r\n" if version and "\r\n" in read_text(path) else "\n"
            content = saved.text.replace("\n", ending).encode(errors="replace")
            if len(content) > limits.FILE_BYTES:
                raise DeriveError(f"the text is past the limit of {limits.FILE_BYTES:,} bytes", Place(name))
            write_files({path: content}, force=True)
        return saved

    def unused(self, name: str) -> str:
        """The name, with a number added if a file has it already."""
        path = Path(name)
        numbered = (str(path.with_stem(f"{path.stem}-{number}")) for number in itertools.count(2))
        return next(x for x in itertools.chain([name], numbered) if not os.path.lexists(self.root / x))

    def add(self, name: str, content: bytes) -> str:
        """Keep a model or a paper that came from elsewhere, and give the name that it got. Nothing is replaced."""
        name = re.sub(r'[\x00-\x1f:*?"<>|]', "_", re.split(r"[/\\]", name)[-1])
        path = self.path(name, MODEL_SUFFIXES + PAPER_SUFFIXES)
        limit = limits.FILE_BYTES if path.suffix.lower() in MODEL_SUFFIXES else limits.MANUSCRIPT_BYTES
        if len(content) > limit:
            raise DeriveError(f"the file is past the limit of {limit:,} bytes", Place(name))
        with _SAVING:
            if not (os.path.isfile(path) and path.read_bytes() == content):
                name = self.unused(name)
                write_files({self.root / name: content})
        return name


def _versioned(text: str) -> SavedText:
    text = re.sub("\r*\n|\r", "\n", text)
    return SavedText(text, hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16])
