"""Matplotlib figures that stay legible in greyscale: each curve has its own dashes and marker."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from derive.files import MARK
from derive.model import names
from derive.model.expressions import NUMBER
from derive.model.records import CheckedModel, Setting
from derive.notation.digits import number, tex_digits
from derive.notation.words import greek, measure_title, shortened
from derive.render.pgfplots import is_logarithmic
from derive.study.compare import Comparison
from derive.study.sweep import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from derive.numeric.transient import Transient

_TINY = 0.01  # A curve that stays this close to 1 is better seen by its complement.
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dx+v"
_COLOURS = ("black", "#1f4e96", "#a3341f", "#2c6e3c", "#6a3d8f")
_METADATA: dict[str, dict[str, str | None]] = {
    "pdf": {"Creator": MARK, "CreationDate": None},
    "svg": {"Creator": MARK, "Date": None},
    "png": {"Software": MARK},
}


class Panel(NamedTuple):
    """One pair of axes. `marks` are values of x that get a vertical line, and `bands` are intervals to shade."""

    label: str
    curves: list[tuple[str, Sequence[float]]]
    may_be_logarithmic: bool = True
    marks: Sequence[float] = ()
    bands: Sequence[tuple[Sequence[float], Sequence[float]]] = ()


def _plain(words: str) -> str:
    """A user's words, cut short, with nothing in them that Matplotlib would take for mathematics."""
    return shortened(words, 60).replace("\\", "\u2216").replace("$", r"\$")


def sweep_figure(model: CheckedModel, tables: Sequence[Table], kind: str) -> bytes:
    """A study's tables as one figure with a panel for each, in the bytes of a file of the kind svg, png or pdf."""
    panels = [
        Panel(
            _plain(measure_title(model, table.measure)),
            list(zip(_legends(table), table.cells, strict=True)),
            marks=[crossover.at for crossover in table.crossovers] if isinstance(table, Comparison) else (),
        )
        for table in tables
    ]
    return draw(f"${names.latex(tables[0].parameter)}$", tables[0].values, panels, kind)


def _setting(setting: Setting) -> str:
    """A changed value or law, such as lambda = 0.16, for a legend."""
    name = names.latex(setting.name)
    if re.fullmatch(f"-?{NUMBER}", setting.text):
        return f"${name} = {tex_digits(setting.text)}$"
    return f"${name}$: {_plain(greek(shortened(setting.text, 40)))}"


def _legends(table: Table) -> list[str]:
    changes = [", ".join(map(_setting, column)) or "base" for column in table.columns]
    if not isinstance(table, Comparison) or not any(table.models):
        return changes
    return [
        _plain(model) + (f" ({words})" if column else "")
        for model, column, words in zip(table.models, table.columns, changes, strict=True)
    ]


def transient_figure(result: Transient, kind: str) -> bytes:
    """R(t) and A(t) in one panel, their complements in another if tiny, and each total in one of its own.

    The interval of a simulated curve is shaded.
    """

    def panel(label: str, curves: dict[str, tuple[str, list[float]]], is_logarithmic: bool = False) -> Panel:
        ends = [result.intervals[name] for name in curves if name in result.intervals]
        bands = [([x or math.nan for x in low] if is_logarithmic else low, high) for low, high in ends]
        return Panel(label, list(curves.values()), is_logarithmic, bands=bands)

    letters = {"reliability": "$R(t)$", "availability": "$A(t)$"}
    panels = [panel("Probability", {name: (letter, getattr(result, name)) for name, letter in letters.items()})]
    if 0 < max(result.unavailability) < _TINY:
        # A logarithmic axis has no place for 0.
        tiny = {f"un{name}": ("", [x or math.nan for x in getattr(result, f"un{name}")]) for name in letters}
        panels.append(panel("$1 - R(t)$ and $1 - A(t)$", tiny, True))
    for name, values in result.cumulative.items():
        label = "Up time" if name == "availability" else _plain(name.replace("_", " ").capitalize())
        panels.append(panel(f"{label} in $(0, t]$", {f"total {name}": ("", values)}))
    return draw("$t$", result.t, panels, kind)


def draw(label: str, x: Sequence[float], panels: list[Panel], kind: str) -> bytes:
    """The panels against x, in the bytes of a file of the kind svg, png or pdf. Labels are Matplotlib's mathtext."""
    import matplotlib
    from matplotlib.figure import Figure

    columns = 1 if len(panels) == 1 else 2
    rows = math.ceil(len(panels) / columns)
    style = {
        "svg.hashsalt": MARK,
        "mathtext.fontset": "cm",
        "font.family": "serif",
        "axes.formatter.useoffset": False,
        "text.usetex": False,
        "pdf.fonttype": 42,  # TrueType. Publishers refuse Type 3 fonts, which are the default.
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(6.4, 4.2) if columns == 1 else (9.6, 3.3 * rows), layout="constrained")
        for position, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, position)
            _draw_panel(axes, label, x, panel)
            if position == 1 and len(panel.curves) > 1:
                # Above the panels, the legend hides no curve. They all share it.
                longest = max(len(legend) for legend, _ in panel.curves)
                across = min(len(panel.curves), max(1, (90 if columns == 1 else 150) // (longest + 8)))
                # Given by name, a label that starts with an underscore is shown too.
                lines, legends = axes.lines[: len(panel.curves)], [legend for legend, _ in panel.curves]
                figure.legend(lines, legends, loc="outside upper center", ncols=across, frameon=False, handlelength=3)
        output = io.BytesIO()
        figure.savefig(output, format=kind, dpi=150, metadata=_METADATA[kind])
    return output.getvalue()


def _draw_panel(axes: Axes, label: str, x: Sequence[float], panel: Panel) -> None:
    """Draw a panel's curves, bands and marks against x, whose axis has this label."""
    order = sorted(range(len(x)), key=x.__getitem__)
    for n, (_, y) in enumerate(panel.curves):
        axes.plot(
            [x[i] for i in order],
            [y[i] for i in order],
            color=_COLOURS[n % len(_COLOURS)],
            linestyle=_DASHES[n % len(_DASHES)],
            marker=_MARKERS[n % len(_MARKERS)],
            markevery=1 + len(x) // 14,
            fillstyle="none",
            markersize=5,
            linewidth=1.2,
        )
    for band in panel.bands:
        along, low, high = ([values[i] for i in order] for values in (x, *band))
        axes.fill_between(along, low, high, color="0.85", linewidth=0)
    for mark in panel.marks:
        axes.axvline(mark, color="0.45", linewidth=0.8)
        beside = axes.get_xaxis_transform()  # x as in the data, and y as a share of the height.
        axes.text(
            mark,
            0.5,
            f"\n{number(mark, 5)}",
            transform=beside,
            size=9,
            rotation=90,
            va="center",
            ha="center",
            linespacing=1.6,
        )
    is_log = panel.may_be_logarithmic and is_logarithmic([value for _, y in panel.curves for value in y])
    axes.set(xscale="log" if is_logarithmic(x) else "linear", yscale="log" if is_log else "linear")
    axes.set_xlabel(label, fontsize=13)
    axes.set_ylabel(panel.label)
    axes.grid(color="0.9")
