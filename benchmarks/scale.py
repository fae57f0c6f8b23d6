"""How the time and memory of whole commands grow with the number of states."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import families
from benchmarks.timing import duration, header, require_close, row

_CALL = "import model; print(model.availability())"


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURER = """
import resource, subprocess, sys, time
start = time.perf_counter()
output = subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, text=True, check=True, timeout=120).stdout
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, output[:1000])
"""


def measured(folder: Path, *arguments: str) -> tuple[str, str]:
    """A Python process's time and peak memory, and its output."""
    report = subprocess.check_output([sys.executable, "-c", _MEASURER, *arguments], cwd=folder, text=True)
    seconds, kilobytes, output = report.split(" ", 2)
    return f"{duration(float(seconds))}, {int(kilobytes) / 1024:.0f} MB", output


def run() -> None:
    """Print the table."""
    models = {f"sparse, {n} states": families.sparse(n) for n in (30, 300)}
    models |= {f"banded, {n:,} states": families.banded(n) for n in (30, 300, 3000)}
    laws = ("deterministic(1/theta)", "weibull(1.5, theta)")
    models |= {f"100 cold spares, {law.split('(')[0]}": families.cold_spares(100, law) for law in laws}
    header("Model", "eval", "export", "first call of the export", "show availability --level 3 --expand")
    for name, keys in models.items():
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            (folder / "model.yaml").write_text(json.dumps(keys))
            evaluated, values = measured(folder, "-m", "derive", "eval", "model.yaml", "--json")
            exported, _ = measured(folder, "-m", "derive", "export", "model.yaml", "--out", "model.py")
            called, value = measured(folder, "-c", _CALL)
            shown, _ = measured(
                folder, "-m", "derive", "show", "model.yaml", "availability", "--level", "3", "--expand"
            )
            require_close(name, float(value), json.loads(values)["availability"])
            row(name, evaluated, exported, called, shown)
