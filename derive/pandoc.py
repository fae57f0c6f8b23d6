"""Running Pandoc, which reads and writes Word files."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache

from derive import limits
from derive.errors import DeriveError

_INSTALL = "run: pip install --upgrade pypandoc_binary"
_LOWEST_VERSION = 3


def _installed() -> str:
    try:
        import pypandoc

        return str(pypandoc.get_pandoc_path())
    except (ImportError, OSError):
        if found := shutil.which("pandoc"):
            return found
        raise DeriveError(f"Word files need Pandoc {_LOWEST_VERSION}, which is not installed; {_INSTALL}") from None


@cache
def _checked(program: str) -> str:
    """The program, if it is recent enough."""
    banner = subprocess.run([program, "--version"], capture_output=True, timeout=limits.PANDOC_SECONDS).stdout
    version = re.search(r"(\d+)\.[\d.]+", banner.decode(errors="replace"))
    if not version or int(version[1]) < _LOWEST_VERSION:
        found = f"version {version[0]}" if version else "of an unknown version"
        raise DeriveError(f"Word files need Pandoc {_LOWEST_VERSION} or later, but {program} is {found}; {_INSTALL}")
    return program


def run(arguments: Sequence[str], data: bytes, task: str) -> bytes:
    """What Pandoc makes of the data. `task` ends the sentence "Pandoc could not ...".

    A formula that it cannot convert is an error, never LaTeX left as text.
    """
    try:
        done = subprocess.run(
            [_checked(_installed()), *arguments],
            input=data,
            capture_output=True,
            env=os.environ | {"SOURCE_DATE_EPOCH": "0"},  # The same document gives the same file.
            timeout=limits.PANDOC_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise DeriveError(f"Pandoc ran past the limit of {limits.PANDOC_SECONDS} seconds") from None
    except OSError as error:
        raise DeriveError(f"Pandoc could not be started: {error.strerror}") from None
    if done.returncode or b"Could not convert" in done.stderr:
        raise DeriveError(f"Pandoc could not {task}: {done.stderr.decode(errors='replace')[:300].strip()}")
    return done.stdout
