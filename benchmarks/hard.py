"""Ordinary models that are hard to solve: long repairs beside fast rates, proof tests, and units that all age."""

from __future__ import annotations

import json
import math
from pathlib import Path

from benchmarks.scale import measured
from benchmarks.timing import header, require_close, row

_MODELS = Path(__file__).parent / "models"
_COLD_STANDBY = 1 - 1 / (math.exp(-0.072) + 0.072)  # 1 - 1/(g*(lambda) + lambda E[g]), for 720 hours at 1e-4.
_MEAN_LIVES = 10 * math.gamma(1.5), 12.5, 20 * math.gamma(5 / 3)
_MEAN_REPAIRS = math.exp(0.125), 0.75, math.gamma(1.5)
_ALL_DOWN = math.prod(repair / (life + repair) for life, repair in zip(_MEAN_LIVES, _MEAN_REPAIRS, strict=True))
# Each model with a measure, its right value, and the error that is allowed. The proof tests' are sums over intervals.
_CASES = (
    ("ticks", "down", _COLD_STANDBY, 1e-8),
    ("stiff_queue", "down", _COLD_STANDBY, 1e-8),
    ("stiff_pools", "down", _COLD_STANDBY, 1e-8),
    ("aligned_tests", "pfd", 0.02076395956, 1e-9),
    ("staggered_tests", "down", 0.0002976030814, 1e-9),
    ("three_units", "down", _ALL_DOWN, 1e-5),
)


def run() -> None:
    """Print the time, memory and true error of each command."""
    header("Model", "Command", "Time and memory", "Relative error")
    for name, measure, right, tolerance in _CASES:
        cost, output = measured(_MODELS, "-m", "derive", "eval", f"{name}.yaml", "--json")
        found = json.loads(output)[measure]
        require_close(name, found, right, tolerance)
        row(name, "`eval`", cost, f"{abs(found / right - 1):.0e}")
    options = ["cost", "--minimize", "--vary", "T=1:8760", "--whole", "T", "--json"]
    cost, output = measured(_MODELS, "-m", "derive", "optimize", "minimal_repair.yaml", *options)
    least = min((1 + 5 * (hours / 1000) ** 2.5) / hours for hours in range(1, 8761))
    found = json.loads(output)["value"]
    require_close("minimal_repair", found, least)
    row("minimal_repair", "`optimize --whole T`, from 1 to 8,760", cost, f"{abs(found / least - 1):.0e}")
