"""Running Pandoc, which reads and writes Word files. It is an optional extra."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Sequence

from derive import limits
from derive.errors import DeriveError

_INSTALL = "Word files need Pandoc 3, which is not installed; run: pip install pypandoc_binary"


def _program() -> str:
    try:
        import pypandoc

        return str(pypandoc.get_pandoc_path())
    except (ImportError, OSError):
        if found := shutil.which("pandoc"):
            return found
        raise DeriveError(_INSTALL) from None


def run(arguments: Sequence[str], data: bytes, task: str) -> bytes:
    """What Pandoc makes of the data. `task` ends the sentence "Pandoc could not ...".

    A formula that it cannot convert is an error, never LaTeX left as text.
    """
    try:
        done = subprocess.run(
            [_program(), *arguments],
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
