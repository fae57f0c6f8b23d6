"""The `show` command."""

from __future__ import annotations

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
def show(
    model: str,
    measures: Texts,
    values: Texts,
    laws: Texts,
    levels: tuple[int, ...],
    latex: bool,
    laplace: bool,
    expand: bool,
) -> None:
    """Print closed forms, as N/D."""
    from derive import progress
    from derive.document.show import show as at_levels
    from derive.kernel.routes import NONE, require_level, route_of
    from derive.model.settings import tie_branches
    from derive.notation.latex import printer_for
    from derive.notation.lines import aligned
    from derive.notation.plain import plain
    from derive.solve.measures import is_linear

    loaded = tie_branches(open_model(model, values, laws))
    names = list(dict.fromkeys(map(loaded.measure_named, measures or loaded.measures)))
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
    for position, shown in enumerate(at_levels(loaded, names, levels, latex, expand, laplace)):
        warn([shown.remark] if shown.remark else [])
        gap = "\n" if position else ""
        if latex:
            say_file(f"{gap}% {shown.heading}\n{aligned(shown.equations, printer_for(shown.variables))}")
        else:
            lines = [plain(equation, shown.variables) for equation in shown.equations]
            say("\n  ".join([f"{gap}{shown.heading}:", *lines]))
