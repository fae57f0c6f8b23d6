"""The tasks that give the page its numbers, formulas and plots."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

from derive import progress
from derive.algebra.symbol import Gathered
from derive.app.folder import Folder
from derive.app.workers import problem_records
from derive.document.show import show
from derive.errors import DeriveError, Place
from derive.kernel.routes import require_level
from derive.model import checks
from derive.model.reader import load_model
from derive.model.records import CheckedModel, Setting, Study
from derive.model.settings import tie_branches
from derive.model.studies import read_constant, varied_name
from derive.notation.digits import json_number, number
from derive.notation.equations import Equation
from derive.notation.latex import PaperPrinter
from derive.notation.lines import continued, equation_lines
from derive.notation.symbols import Notated
from derive.numeric.evaluate import assessed_measures
from derive.numeric.solution import Assessed
from derive.numeric.transient import transient
from derive.render.mathml import mathml
from derive.study.sweep import sweep_tables

_DIGITS = 7
_PLOTTED_POINTS = 41
_STATE_LETTERS = ("p", "q", "Q", "m", "mu", "M", "W", "V", "Z")  # The quantities whose indices are states.


def _model(folder: Folder, asked: dict[str, Any]) -> CheckedModel:
    """The file's model, with the `values` of any slider that is being moved."""
    values = [Setting(name, str(value), Place()) for name, value in asked.get("values", [])]
    return load_model(folder.path(asked["file"]), values)


def results(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The model's warnings, then its numbers, and then the formulas of one `measure` at any `level` asked for."""
    model = _model(folder, asked)
    yield {"warnings": problem_records(checks.warnings(model)), "measures": list(model.measures)}
    solvable = [name for name in model.measures if not model.missing_values((name,))]
    try:
        found = assessed_measures(model, solvable) if solvable else {}
        lacking = model.missing_values()
    except DeriveError as error:
        found, lacking = {}, list(error.problems)
    yield {"numbers": [[name, *_shown(x)] for name, x in found.items()], "lacking": problem_records(lacking)}
    if asked.get("level"):
        measure = asked["measure"] if asked["measure"] in model.measures else "mtsf"
        try:
            yield _formulas(tie_branches(model), measure, asked["level"], asked["room"])
        except DeriveError as error:
            yield {"formulas": [], "heading": problem_records(error.problems)[0]["message"], "states": []}


def _shown(result: Assessed) -> tuple[str, str]:
    """The value and, unless it lies beyond the digits shown, its error."""
    is_float = not result.value.is_finite() or not result.value or 1e-300 < abs(result.value) < 1e300
    value = number(float(result.value), _DIGITS) if is_float else f"{result.value:.{_DIGITS - 1}e}"
    if result.is_simulated:
        return value, f"± {number(result.error, 2)} (simulated, 95%)"
    return value, f"± {number(result.error, 2)}" if result.relative_error > 10.0**-_DIGITS else ""


def _formulas(model: CheckedModel, measure: str, level: int, room: float) -> dict[str, Any]:
    """Each equation as lines of MathML, `room` points wide. A symbol such as p_12 carries its `data-path`."""
    progress.report("deriving the formulas")
    require_level(model, level)
    (shown,) = show(model, [measure], [level], latex=True, expand=False, laplace=False)
    formulas = [_typeset(equation, shown.variables, room) for equation in shown.equations]
    return {"formulas": formulas, "heading": shown.heading, "states": [[x.subscript, x.name] for x in model.states]}


@lru_cache(maxsize=1024)  # An edit leaves most equations as they were.
def _typeset(equation: Equation, variables: tuple[str, ...], room: float) -> list[str]:
    printer = PaperPrinter({"variables": variables, "mark": _with_path})
    return [mathml(line, _path_element) for line in continued(equation_lines(equation, room, printer))]


def _with_path(symbol: object, latex: str) -> str:
    if not isinstance(symbol, Notated) or symbol.record.letter not in _STATE_LETTERS or not symbol.record.indices:
        return latex
    first, *last = symbol.record.indices
    via = ["any"] if isinstance(symbol.record.via, Gathered) else symbol.record.via
    return f"\\link{{{'-'.join(map(str, [first, *via, *last]))}}}{{{latex}}}"


def _path_element(path: str, inside: str) -> str:
    return f'<mrow data-path="{path}">{inside}</mrow>'


def plot(folder: Folder, asked: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A `measure` from `low` to `high`, `against` a parameter, or against time if that is empty."""
    model = _model(folder, asked)
    measure = model.measure_named(asked["measure"])
    low, high = read_constant(str(asked["low"])), read_constant(str(asked["high"]))
    if low >= high:
        raise DeriveError("the plot must end at a larger value than it starts at")
    points = tuple(low + (high - low) * Fraction(n, _PLOTTED_POINTS - 1) for n in range(_PLOTTED_POINTS))
    if asked["against"]:
        (table,) = sweep_tables(model, Study((measure,), varied_name(model, asked["against"]), points))
        title, values = measure, table.cells[0]
    else:
        title, values = _in_time(model, measure, [float(point) for point in points])
    yield {"title": title, "x": [float(point) for point in points], "y": list(map(json_number, values))}


def _in_time(model: CheckedModel, measure: str, times: list[float]) -> tuple[str, list[float]]:
    curves = transient(model, times)
    for warning in curves.warnings:
        progress.remark(warning)
    if measure == "mtsf":
        return "reliability R(t)", curves.reliability
    if measure == "availability":
        return "availability A(t)", curves.availability
    if measure not in curves.cumulative:
        raise DeriveError(f"'{measure}' is not a sum of time() and count(), so it has no curve in time")
    return f"{measure}, summed from 0 to t", curves.cumulative[measure]
