"""Start-up, and the whole jobs on the five papers."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import best_of, duration, header, row
from derive import resources


def python(*arguments: str) -> None:
    """Run Python to its end."""
    # A verification ends with status 1 when a claim does not hold.
    if subprocess.run([sys.executable, *arguments], capture_output=True, timeout=300).returncode > (
        "verify" in arguments
    ):
        raise SystemExit(f"{' '.join(arguments)} failed")


def run() -> None:
    """Print each command's time, also as a multiple of the time that SymPy takes to import."""
    header("Command", "Time", "Against importing SymPy")
    baseline, _ = best_of(7, partial(python, "-c", "import sympy"))
    row('`python -c "import sympy"`', duration(baseline), 1)

    def timed(words: str, runs: int, *commands: list[str]) -> None:
        seconds, _ = best_of(runs, lambda: [partial(python, "-m", "derive", *command)() for command in commands])
        row(words, duration(seconds), f"{seconds / baseline:.3g}")

    for command in ("--help", "eval nandal", "show nandal availability", "eval kumar_goel --keep-ages --set k=2"):
        timed(f"`derive {command}`", 5, command.split())
    with tempfile.TemporaryDirectory() as folder:
        alone = shutil.copy(resources.bundled_models()["nandal"], folder)
        timed("`derive build nandal.yaml`, without claims", 5, ["build", alone, "--out", folder])
        timed("`derive build`", 1, ["build", "--out", folder])
    timed("`derive verify --quick`, the five in turn", 1, *(["verify", x, "--quick"] for x in resources.papers()))
