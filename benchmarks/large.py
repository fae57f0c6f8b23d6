"""Large Markov chains: the time, memory and error of `derive import` and `derive eval`, beside Storm's numeric engine.

    python -m benchmarks.large
    python -m benchmarks.large --expected FOLDER/expected.json
    python -m benchmarks.large --model FOLDER/cluster.prism --set N=64 --up '"premium"'

Without options it runs a family of our own, whose exact values are known. Other PRISM files are read where they lie.
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.timing import cap_memory, duration, header, row

_SECONDS = 40  # For each process.

# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
try:
    done = subprocess.run([sys.executable, *sys.argv[2:]], capture_output=True, text=True, timeout=float(sys.argv[1]))
    outcome = [done.stdout, done.stderr] if done.returncode == 0 else None
except subprocess.TimeoutExpired:
    outcome = None
print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, outcome]))
"""
_STORM = """
import sys, stormpy
stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)
path, constants, question = sys.argv[1:]
program = stormpy.parse_prism_program(path, prism_compatibility=True)
program, properties = stormpy.instantiate_constants(program, constants, stormpy.parse_properties(question, program))
chain = stormpy.build_model(program, properties)
result = stormpy.model_checking(chain, properties[0], only_initial_states=True)
print(chain.nr_states, repr(result.get_value(chain.initial_states[0])))
"""


class Case(NamedTuple):
    """One question: the `measure` is availability or mtsf, of a system that is up where the condition `up` holds."""

    path: Path
    constants: Sequence[str]
    up: str
    measure: str
    exact: float | None


class Run(NamedTuple):
    """What a process took, and what it printed. `output` is None if it failed, or ran out of time or memory."""

    seconds: float
    megabytes: float
    output: str | None
    notes: str


def _measured(*arguments: object) -> Run:
    command = [sys.executable, "-c", _MEASURER, str(_SECONDS), *map(str, arguments)]
    seconds, kilobytes, outcome = json.loads(subprocess.check_output(command, text=True))
    output, notes = outcome or (None, "")
    return Run(seconds, kilobytes / 1024, output, notes)


def _by_derive(case: Case) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model, settings = Path(folder, "model.yaml"), [f"--set={constant}" for constant in case.constants]
        imported = _measured("-m", "derive", "import", case.path, "--up", case.up, *settings, "--out", model)
        if imported.output is None:
            return imported
        solved = _measured("-m", "derive", "eval", model, case.measure, "--json")
    return solved._replace(
        seconds=imported.seconds + solved.seconds, megabytes=max(imported.megabytes, solved.megabytes)
    )


def _by_storm(case: Case) -> Run:
    question = f"LRA=? [{case.up}]" if case.measure == "availability" else f"T=? [F !({case.up})]"
    return _measured("-c", _STORM, case.path, ",".join(case.constants), question)


def _cost(run: Run) -> str:
    return f"{duration(run.seconds)}, {run.megabytes:.0f} MB" if run.output else f"none in {duration(run.seconds)}"


def _error(value: float | None, reference: float | None) -> str:
    if value is None or not reference:
        return "-"
    return f"{error:.0e}" if (error := abs(value / reference - 1)) > 1e-15 else "< 1e-15"


def _compare(cases: Iterator[Case]) -> None:
    """Print a row for each case. With no exact value, Storm's error is taken against derive's value."""
    header("Model", "States", "Measure", "derive", "Storm", "Ratio", "Stated error", "derive's error", "Storm's error")
    for case in cases:
        ours, theirs = _by_derive(case), _by_storm(case)
        value = json.loads(ours.output)[case.measure] if ours.output else None
        states, other = map(float, theirs.output.split()[-2:]) if theirs.output else (None, None)
        stated = re.search(r"at most (\S+?)[.,]?(?:\s|$)", ours.notes)
        row(
            " ".join([case.path.stem, *case.constants]),
            f"{states:,.0f}" if states else "-",
            case.measure,
            _cost(ours),
            _cost(theirs),
            f"{ours.seconds / theirs.seconds:.2f}" if ours.output and theirs.output else "-",
            stated[1] if stated else "exact" if ours.output else "-",
            _error(value, case.exact),
            _error(other, case.exact or value),
        )


def _pools(folder: Path, count: int, size: int) -> Iterator[Case]:
    """Pools of machines, each with one repairer. The system is up while the first pool has three quarters working.

    The pools are independent, so the exact values are those of one birth-death chain. Both tools solve the whole.
    """
    lines = ["ctmc"]
    for n in range(count):
        lines += [
            f"module pool{n}\n  x{n} : [0..{size}];",
            f"  [] x{n} < {size} -> ({size} - x{n}) * {n + 1}/{20 * size} : (x{n}' = x{n} + 1);",
            f"  [] x{n} > 0 -> {n + 1}/2 : (x{n}' = x{n} - 1);\nendmodule",
        ]
    path = folder / f"pools_{count}x{size}.prism"
    path.write_text("\n".join(lines) + "\n")
    rates = [Fraction(size - down, 20 * size) for down in range(size)]
    weights = [prod(2 * rate for rate in rates[:down]) for down in range(size + 1)]
    most = size // 4
    mtsf = sum(sum(weights[: down + 1]) / (rates[down] * weights[down]) for down in range(most + 1))
    yield Case(path, (), f"x0 <= {most}", "availability", float(sum(weights[: most + 1]) / sum(weights)))
    yield Case(path, (), f"x0 <= {most}", "mtsf", float(mtsf))


def _listed(path: Path) -> Iterator[Case]:
    """The cases of a JSON list. Each names a PRISM `file` beside it, its constants under `set`, and exact values."""
    for entry in json.loads(path.read_text()):
        model, constants = path.parent / entry["file"], [f"{name}={value}" for name, value in entry["set"].items()]
        share, passage = entry["long_run_share"], entry["mean_time"]
        yield Case(model, constants, share["of"], "availability", share["value"])
        yield Case(model, constants, f"!({passage['until']})", "mtsf", passage["value"])


def run() -> None:
    """Print the table for our own family."""
    with tempfile.TemporaryDirectory() as folder:
        _compare(case for shape in ((4, 8), (5, 8), (4, 20)) for case in _pools(Path(folder), *shape))


@click.command(help=__doc__.splitlines()[0])
@click.option("--expected", type=click.Path(exists=True, path_type=Path), help="A JSON list of exact values.")
@click.option("--model", type=click.Path(exists=True, path_type=Path), help="One PRISM file.")
@click.option("--set", "constants", multiple=True, metavar="NAME=VALUE", help="A constant of that file.")
@click.option("--up", metavar="CONDITION", help="Where that file's system is up.")
def main(expected: Path | None, model: Path | None, constants: tuple[str, ...], up: str | None) -> None:
    """Run the cases that the options name, or else our own."""
    if (model is None) != (up is None):
        raise click.UsageError("--model and --up go together")
    cap_memory()
    cases = list(_listed(expected)) if expected else []
    if model and up:
        cases += [Case(model, constants, up, measure, None) for measure in ("availability", "mtsf")]
    if cases:
        _compare(iter(cases))
    else:
        run()


if __name__ == "__main__":
    main()
