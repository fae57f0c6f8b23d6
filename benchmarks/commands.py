"""Start-up, and the whole jobs on the five papers."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import best_of, duration, header, row
from derive import resources


def python(*arguments: str) -> None:
    # A verification ends with status 1 when a claim does not hold.
    if subprocess.run([sys.executable, *arguments], capture_output=True).returncode > ("verify" in arguments):
        raise SystemExit(f"{' '.join(arguments)} failed")


def run() -> None:
    header("Command", "Time")
    row('`python -c "import sympy"`', duration(best_of(9, partial(python, "-c", "import sympy"))[0]))
    for command in ("--help", "eval nandal"):
        row(f"`derive {command}`", duration(best_of(9, partial(python, "-m", "derive", *command.split()))[0]))
    with tempfile.TemporaryDirectory() as folder:
        row("`derive build`", duration(best_of(1, partial(python, "-m", "derive", "build", "--out", folder))[0]))
    seconds, _ = best_of(1, lambda: [partial(python, "-m", "derive", "verify", x)() for x in resources.papers()])
    row("`derive verify`, each of the five in turn", duration(seconds))
