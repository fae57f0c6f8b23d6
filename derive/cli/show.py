"""The `show` command."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from derive.cli.console import (
    Texts,
    open_model,
    say,
    say_file,
    settings_options,
    warn,
)
from derive.errors import DeriveError

if TYPE_CHECKING:
    from derive.document.show import ShownLevel


def _print(levels: Iterable[ShownLevel], latex: bool) -> None:
    from derive.notation.latex import printer_for
    from derive.notation.lines import aligned
    from derive.notation.plain import plain

    for position, shown in enumerate(levels):
        warn([shown.remark] if shown.remark else [])
        gap = "\n" if position else ""
        if latex:
            formulas = aligned(shown.equations, printer_for(shown.variables))
            say_file("\n% ".join([f"{gap}% {shown.heading}\n{formulas}", *shown.notes]))
        else:
            lines = [plain(equation, shown.variables) for equation in shown.equations]
            say("\n  ".join([f"{gap}{shown.heading}:", *lines, *shown.notes]))


@click.command()
@click.argument("model")
@click.argument("measures", metavar="[MEASURE]...", nargs=-1)
@settings_options
@click.option(
    "--level",
    "levels",
    type=click.IntRange(1, 3),
    multiple=True,
    help="1: in p_ij and mu_i. 2: in rates and g*. 3: in the parameters. Default: all.",
)
@click.option("--latex", is_flag=True, help="Print LaTeX, ready to paste.")
@click.option("--laplace", is_flag=True, help="Print the transforms N(s)/D(s): R*(s), A*(s) and so on.")
@click.option("--expand", is_flag=True, help="Multiply out N and D even if they are long.")
@click.option("--small", multiple=True, metavar="NAMES", help="Print the leading term as these, such as a,b, go to 0.")
def show(
    model: str,
    measures: Texts,
    values: Texts,
    laws: Texts,
    levels: tuple[int, ...],
    latex: bool,
    laplace: bool,
    expand: bool,
    small: Texts,
) -> None:
    """Print closed forms, as N/D."""
    from derive import progress
    from derive.document.show import show as at_levels
    from derive.document.show import show_leading
    from derive.kernel.routes import NONE, require_level, route_of
    from derive.model.measures import with_probabilities
    from derive.model.settings import tie_branches
    from derive.solve.measures import is_linear
    from derive.study.rule_of_thumb import with_small

    loaded = with_probabilities(open_model(model, values, laws), measures)
    names = list(dict.fromkeys(map(loaded.measure_named, measures or loaded.measures)))
    if small:
        if laplace or expand:
            raise DeriveError("--small gives a leading term, so it goes with neither --laplace nor --expand")
        loaded, chosen = with_small(loaded, [name for text in small for name in text.replace(",", " ").split()])
        _print(show_leading(loaded, names, chosen, levels), latex)
        return
    loaded = tie_branches(loaded)
    if laplace:
        names = [name for name in names if name == "mtsf" or is_linear(loaded, name)]
        if not names:
            raise DeriveError("only the MTSF and measures that are linear in time() and count() have a transform")
    route = route_of(loaded)
    if not levels:
        # With no timers, level 2 is level 3.
        wanted = (1, 2) if loaded.missing_laws() else (1, 2, 3) if loaded.timers else (1, 3)
        levels = tuple(level for level in wanted if level in route.levels) or wanted[-1:]
    for level in levels:
        require_level(loaded, level)
    if route.name != NONE:
        progress.remark(route.sentence)
    _print(at_levels(loaded, names, levels, latex, expand, laplace), latex)
