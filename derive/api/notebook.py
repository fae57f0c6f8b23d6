"""How results show in a notebook: a model as its diagram, and tables, curves and verdicts as such.

The records belong to layers that know no output format, so they get their `_repr_html_` here.
"""

from __future__ import annotations

from collections.abc import Sequence

from derive.diagram.drawing import draw
from derive.document import blocks as b
from derive.document.blocks import DeclaredName, Digits
from derive.document.disputes import printed_at, sentences
from derive.document.verdicts import Verdict
from derive.errors import TooLarge
from derive.model.records import CheckedModel
from derive.notation.digits import number
from derive.numeric.transient import Transient
from derive.render.html import html_fragment
from derive.study.compare import Comparison
from derive.study.sweep import Table

_MOST_ROWS = 60


def _html(*blocks: b.Block) -> str:
    return html_fragment(b.Document("", blocks))


def shown_model(model: CheckedModel) -> str:
    """The diagram, or why there is none."""
    title = f"{model.title or model.name}: {len(model.states):,} states"
    try:
        return _html(b.DiagramBlock(draw(model), title))
    except TooLarge as error:
        return _html(b.Paragraph(f"{title}. {error.problems[0].message.capitalize()}."))


def _numbers(headings: Sequence[b.Text], columns: Sequence[Sequence[float]]) -> b.TableBlock:
    rows: list[Sequence[b.Text]] = [[Digits(number(x, 8)) for x in row] for row in zip(*columns, strict=True)]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["..."] * len(headings)]
    return b.TableBlock(headings, rows, "r" * len(headings))


def _shown_table(table: Table) -> str:
    headings = [table.measure if heading == "base" else heading for heading in table.headings]
    curves = list(map(b.PlottedCurve, headings, table.cells))
    figure = b.Figure(DeclaredName(table.parameter), table.measure, table.values, curves, table.measure)
    conclusion = [b.Paragraph(table.conclusion)] if isinstance(table, Comparison) else []
    return _html(
        _numbers([DeclaredName(table.parameter), *headings], [table.values, *table.cells]), figure, *conclusion
    )


def _shown_transient(curves: Transient) -> str:
    shown = [b.PlottedCurve("R(t)", curves.reliability), b.PlottedCurve("A(t)", curves.availability)]
    totals = ["up time" if name == "availability" else f"total {name}" for name in curves.cumulative]
    columns = [curves.t, curves.reliability, curves.availability, *curves.cumulative.values()]
    columns += curves.states.values()
    return _html(
        b.Figure(DeclaredName("t"), "Probability", curves.t, shown, "Reliability and availability"),
        _numbers([DeclaredName("t"), "R(t)", "A(t)", *totals, *(f"P({name})" for name in curves.states)], columns),
        *(b.Paragraph(f"Warning: {warning}.") for warning in curves.warnings),
    )


class Verdicts(list[Verdict]):
    """A plain list, which a notebook shows as a table."""

    def _repr_html_(self) -> str:
        rows: list[Sequence[b.Text]] = [
            [
                ", ".join(filter(None, [record.id, printed_at(record)])),
                record.verdict if record.verdict == "holds" else b.Strong(record.verdict),
                b.Quoted.of(record.formula) if record.formula else "",
                " ".join(sentences(record)),
            ]
            for record in self
        ]
        return _html(b.TableBlock(["Claim", "Verdict", "Formula", "Finding"], rows, "plpp"))


Table._repr_html_ = _shown_table  # type: ignore[attr-defined]
Transient._repr_html_ = _shown_transient  # type: ignore[attr-defined]
Verdict._repr_html_ = lambda record: Verdicts([record])._repr_html_()  # type: ignore[attr-defined]
