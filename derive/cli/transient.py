"""The `transient` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive import progress
from derive.cli.console import (
    FILE,
    Texts,
    force_option,
    json_option,
    open_model,
    save,
    say,
    say_json,
    settings_options,
    warn,
)
from derive.cli.ranges import RANGES, contents_by_suffix, option_values

if TYPE_CHECKING:
    from derive.model.records import CheckedModel
    from derive.numeric.transient import Transient

_SYMBOLS = {"reliability": "R(t)", "availability": "A(t)"}
_MOST_DRAWN = 12


def _table(result: Transient) -> tuple[list[str], list[list[float]]]:
    """The headings and the columns. A simulated one is followed by the ends of its interval."""
    named = [(name, symbol, getattr(result, name)) for name, symbol in _SYMBOLS.items()]
    for name, values in result.cumulative.items():
        named.append((f"total {name}", "up time" if name == "availability" else f"total {name}", values))
    named += [(f"un{name}", f"1 - {symbol}", getattr(result, f"un{name}")) for name, symbol in _SYMBOLS.items()]
    named += [(f"state {name}", f"P({name})", values) for name, values in result.states.items()]
    headings, columns = ["t"], [result.t]
    for name, heading, values in named:
        ends = result.intervals.get(name, ())
        headings += [heading, *(f"{heading} {side}" for side in ("low", "high") if ends)]
        columns += [values, *ends]
    return headings, columns


def _closed_forms(model: CheckedModel) -> tuple[dict[str, str], dict[str, str]]:
    """The closed form of each curve that has one, and for each other the reason why not."""
    from derive.notation.plain import plain
    from derive.solve.time_domain import NoFormInTime, form_in_time

    forms, reasons = {}, {}
    for name in _SYMBOLS:
        try:
            forms[name] = plain(form_in_time(model, until_failure=name == "reliability"))
        except NoFormInTime as reason:
            reasons[name] = str(reason)
    return forms, reasons


def _figure(result: Transient, kind: str) -> bytes:
    """The states' probabilities if they were asked for, and otherwise the curves and the totals."""
    from derive.render.figures import Panel, draw, transient_figure

    if not result.states:
        return transient_figure(result, kind)
    # The likeliest are drawn, since more curves could not be told apart.
    likeliest = sorted(result.states, key=lambda name: -max(result.states[name]))[:_MOST_DRAWN]
    if len(likeliest) < len(result.states):
        progress.remark(f"the figure has the {_MOST_DRAWN} likeliest of the {len(result.states)} states")
    drawn = [name for name in result.states if name in likeliest]
    curves = [(name[:40].replace("\\", "/").replace("$", r"\$"), result.states[name]) for name in drawn]
    bands = [result.intervals[f"state {name}"] for name in drawn if f"state {name}" in result.intervals]
    return draw("$t$", result.t, [Panel("Probability of each state", list(curves), False, bands=bands)], kind)


def _finite(data: object) -> object:
    """The data with each number as JSON can hold it."""
    from derive.notation.digits import json_number

    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return list(map(_finite, data))
    return json_number(data) if isinstance(data, float) else data


@click.command()
@click.argument("model")
@settings_options
@click.option("--at", "times", required=True, metavar="TIMES", help=RANGES)
@click.option("--states", is_flag=True, help="Give the probability of each state too.")
@json_option
@click.option(
    "--out", "paths", type=FILE, multiple=True, help="Write a .csv table, or a .pdf, .svg or .png figure. Repeatable."
)
@force_option
def transient(
    model: str, values: Texts, laws: Texts, times: str, states: bool, as_json: bool, paths: Sequence[Path], force: bool
) -> None:
    """Give R(t), A(t), their complements, and the expected totals over (0, t].

    Where the transform is rational and small, the closed form in t is printed too.
    """
    from dataclasses import asdict

    from derive.notation.plain import plain
    from derive.numeric.transient import transient as curves
    from derive.render import tables
    from derive.solve.letters import Letters
    from derive.solve.time_domain import probability_in_time

    loaded = open_model(model, values, laws)
    result = curves(loaded, list(map(float, option_values(times, "--at"))), states)
    warn(result.warnings)
    texts = {".csv": lambda: tables.as_csv(*_table(result))}
    save(contents_by_suffix(paths, texts, lambda kind: _figure(result, kind)), force)
    forms, reasons = _closed_forms(loaded)
    each = {x.name: probability_in_time(loaded, x) for x in loaded.states} if states and "availability" in forms else {}
    state_forms = {name: plain(form) for name, form in each.items() if form is not None}
    if as_json:
        data = {key: value for key, value in asdict(result).items() if states or key != "states"}
        forms |= {f"state {name}": form for name, form in state_forms.items()}
        say_json(_finite(data | {"closed_forms": forms, "no_closed_form": reasons}))
        return
    for reason in dict.fromkeys(reasons.values()):
        lacking = " or ".join(_SYMBOLS[name] for name in reasons if reasons[name] == reason)
        progress.remark(f"there is no closed form for {lacking}: {reason}")
    for name, form in forms.items():
        say(f"{name[0].upper()}({Letters(loaded).t}) = {form}")
    for name, form in state_forms.items():
        say(f"P({name}) = {form}")
    if not paths:
        say(tables.as_text(*_table(result), digits=8))
