"""The numerical results: the measures at the model's values, their sensitivities, and the studies."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from derive.algebra.precise import number_text
from derive.document.blocks import (
    Block,
    DeclaredName,
    Digits,
    Figure,
    Inline,
    Paragraph,
    PlottedCurve,
    Reference,
    Section,
    TableBlock,
    Text,
    listed,
)
from derive.errors import DeriveError
from derive.kernel import routes
from derive.model.expressions import NUMBER
from derive.model.records import CheckedModel, Setting, Study
from derive.notation.digits import number, same_decimals
from derive.notation.words import greek, measure_title, shortened
from derive.numeric.evaluate import Assessed, assessed_measures
from derive.study import sweep
from derive.study.compare import Comparison
from derive.study.declared import run_study
from derive.study.sensitivity import sensitivities
from derive.wording import plural

if TYPE_CHECKING:  # It loads SymPy, which `sweep` and `compare` do without.
    from derive.document.exposition import Exposition

# Significant digits. The cells of an approximate route show fewer, and the text before them gives their error.
_VALUE_DIGITS, _CELL_DIGITS, _SLOPE_DIGITS = 10, 7, 5
_APPROXIMATE_DIGITS = {routes.CARRIED_AGES: 6, routes.SIMULATION: 4}
_LONGEST_AXIS_LABEL, _LONGEST_SETTING = 32, 40


def numbers_section(text: Exposition) -> list[Block]:
    """The section of numerical results, or nothing if a parameter or a law has no value."""
    model = text.model
    if model.missing_values():
        return []
    with text.listening() as remarks:
        values = assessed_measures(model, list(model.measures))
    point = point_of(model)
    words: list[Inline] = [
        Reference("values"),
        " gives the measures",
        *([" at ", *listed(point)] if point else []),
        ".",
    ]
    blocks = [Paragraph(words), *remarks, _values(text, values)]
    blocks += [] if text.is_brief else sensitivity_table(text)
    for position, study in enumerate(model.studies, 1):
        blocks += _study(text, study, position)
    return [Section("Numerical results", blocks, "numbers")]


def point_of(model: CheckedModel) -> list[DeclaredName]:
    """Each size and parameter with its value."""
    sizes = {name: Fraction(size) for name, size in model.sizes.items()}
    return [DeclaredName(name, number_text(value)) for name, value in (sizes | model.defaults).items()]


def _values(text: Exposition, values: Mapping[str, Assessed]) -> TableBlock:
    """The table of the measures, with their errors if any is approximate."""
    is_simulated, has_errors = any(x.is_simulated for x in values.values()), any(x.error > 0 for x in values.values())
    rows: list[list[Text]] = []
    for name, found in values.items():
        # The last digit that is shown is the first that the error touches.
        known = 1 - math.floor(math.log10(min(found.relative_error, 0.1))) if found.error > 0 else _VALUE_DIGITS
        value = Digits(number(float(found.value), min(known, _VALUE_DIGITS)))
        symbol = text.forms.symbol(text.letters.measure_symbol(name))
        rows.append([measure_title(text.model, name), symbol, value, Digits(number(float(found.error), 2))])
    headings = "Measure", "Symbol", "Value", "Half the 95% interval" if is_simulated else "Estimated error"
    kept = 4 if has_errors else 3
    caption = "The measures at the model's values."
    return TableBlock(headings[:kept], [row[:kept] for row in rows], "plrr"[:kept], caption, "values")


def sensitivity_table(text: Exposition) -> list[Block]:
    """The table of sensitivities of the MTSF, the availability and each measure that combines others."""
    model, rows, rules = text.model, list[Sequence[Text]](), []
    if model.missing_values() or not text.route.is_exact:
        return []
    wanted = [name for name in model.measures if name in ("mtsf", "availability") or not text.letters.reward_of(name)]
    for name, found in assessed_measures(model, wanted).items():
        if found.value.is_finite():
            try:
                ranked = sensitivities(model, name)
            except DeriveError:  # A law's rate is zero here, and no derivative exists at that edge.
                continue
            rules.append(len(rows))
            for n, (parameter, *slopes) in enumerate(ranked):
                cells = (Digits(number(slope, _SLOPE_DIGITS)) for slope in slopes)
                rows.append(["" if n else measure_title(model, name), DeclaredName(parameter), *cells])
    words = (
        " gives the sensitivities. An elasticity is a measure's relative change for a relative change in a parameter."
    )
    headings = "Measure", "Parameter", "Derivative", "Elasticity"
    table = TableBlock(headings, rows, "plrr", "Sensitivities, largest first.", "sensitivities", rules)
    return [Paragraph([Reference("sensitivities"), words]), table] if rows else []


def _settings(settings: Sequence[Setting]) -> list[Inline]:
    def one(setting: Setting) -> Text:
        if re.fullmatch(f"-?{NUMBER}", setting.text):
            return DeclaredName(setting.name, setting.text)
        return [DeclaredName(setting.name), f": {greek(shortened(setting.text, _LONGEST_SETTING))}"]

    return listed(map(one, settings), ", ")


def _headings(table: sweep.Table) -> list[Text]:
    changes = list(map(_settings, table.columns))
    if not isinstance(table, Comparison) or not any(table.models):
        return [change or "base" for change in changes]
    return [[name, " (", *change, ")"] if change else name for name, change in zip(table.models, changes, strict=True)]


def _study(text: Exposition, study: Study, position: int) -> list[Block]:
    with text.listening() as remarks:
        tables = run_study(text.model, study)
    found: list[Block] = []
    for table in tables:
        found += table_and_figure(text.model, study, table, f"study-{position}-{table.measure}")
    names = [Reference(block.label) for kind in (TableBlock, Figure) for block in found if isinstance(block, kind)]
    words = [
        *listed(names),
        f" {plural(len(names), 'shows', 'show')} the effect of ",
        DeclaredName(tables[0].parameter),
        ".",
    ]
    words += [" A column changes only the values in its heading."] if any(study.columns) else []
    words += [f" {greek(table.conclusion)}" for table in tables if isinstance(table, Comparison)]
    return [Paragraph(words), *remarks[:1], *found]


def table_and_figure(model: CheckedModel, study: Study, table: sweep.Table, label: str = "") -> list[Block]:
    """One table of a study, and then its figure if it has one."""
    digits = _APPROXIMATE_DIGITS.get(routes.route_of(model).name, _CELL_DIGITS)
    title, parameter, headings = measure_title(model, table.measure), DeclaredName(table.parameter), _headings(table)
    caption: list[Inline] = [f"{study.title}. " if study.title else "", f"{title} against ", parameter]
    caption += [", with ", *_settings(study.fixed), "."] if study.fixed else ["."]
    cells = [[number(value, _CELL_DIGITS) for value in table.values], *same_decimals(table.cells, digits)]
    rows: list[list[Text]] = [list(map(Digits, row)) for row in zip(*cells, strict=True)]
    heads: list[Text] = [parameter, *([title] if headings == ["base"] and len(title) < _LONGEST_SETTING else headings)]
    columns, marks = "r" * len(heads), []
    if isinstance(table, Comparison):
        shown = dict(zip(table.headings, headings, strict=True))
        rows = [[*row, shown.get(best, best)] for row, best in zip(rows, table.best, strict=True)]
        heads, columns, marks = [*heads, "Better"], columns + "l", [crossover.at for crossover in table.crossovers]
    found: list[Block] = [TableBlock(heads, rows, columns, caption, label)]
    if study.figure and any(math.isfinite(cell) for column in table.cells for cell in column):
        curves, axis = list(map(PlottedCurve, headings, table.cells)), shortened(title, _LONGEST_AXIS_LABEL)
        found.append(Figure(parameter, axis, table.values, curves, caption, f"{label}-plot", marks))
    return found
