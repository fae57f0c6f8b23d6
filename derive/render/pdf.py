"""Compiling a document with pdflatex, in a scratch folder and without shell escape."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from derive import limits, progress
from derive.errors import DeriveError, Place

INSTALL = (
    "install TeX Live (on Debian or Ubuntu: apt install texlive-latex-recommended texlive-pictures lmodern),"
    " MacTeX or MiKTeX"
)


class Compiled(NamedTuple):
    """The PDF, and what pdflatex printed."""

    pdf: bytes
    log: str


def compile_document(source: Path) -> Compiled:
    """Run pdflatex until the references have settled."""
    place, program = Place(str(source)), shutil.which("pdflatex")
    if program is None:
        raise DeriveError(f"written, but pdflatex was not found, so there is no PDF; {INSTALL}", place)
    command = [program, "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
    environment = os.environ | {"SOURCE_DATE_EPOCH": "0", "FORCE_SOURCE_DATE": "1", "max_print_line": "500"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copyfile(source, folder / "document.tex")
        for _ in range(3):
            progress.report(f"compiling {source}")
            try:
                run = subprocess.run(
                    command,
                    cwd=folder,
                    env=environment,
                    capture_output=True,
                    stdin=subprocess.DEVNULL,
                    timeout=limits.TEX_SECONDS,
                )
            except subprocess.TimeoutExpired:
                raise DeriveError(f"pdflatex ran past the limit of {limits.TEX_SECONDS} seconds", place) from None
            log = run.stdout.decode(errors="replace")
            if run.returncode or not (folder / "document.pdf").exists():
                cause = next((line[2:] for line in log.splitlines() if line.startswith("! ")), "no message")
                advice = f"; {INSTALL}" if "not found" in cause else ""
                raise DeriveError(f"written, but pdflatex failed: {cause}{advice}", place)
            if "Rerun" not in log:
                break
        return Compiled((folder / "document.pdf").read_bytes(), log)
