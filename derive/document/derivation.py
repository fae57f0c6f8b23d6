"""The derivation as a LaTeX document."""

from __future__ import annotations

from typing import Any, NamedTuple

from derive import limits, progress
from derive.algebra.node import variable
from derive.diagram.drawing import draw, own_name
from derive.document import particular, sections
from derive.document.sheet import Sheet
from derive.errors import DeriveError, TooLarge
from derive.kernel.period import Row, explore
from derive.model import names
from derive.model.records import UP, CheckedModel, Reward
from derive.model.settings import tie_branches
from derive.render import mathematics, tables
from derive.render.diagram.tikz import tikz
from derive.render.templates import render
from derive.solve import functions


class Document(NamedTuple):
    """`general` and `particular` list the two sides of each equation that it prints."""

    tex: str
    general: list[tuple[str, str]]
    particular: list[tuple[str, str]]


def derivation(declared: CheckedModel) -> Document:
    _require_at_most(len(declared.reachable), limits.DOCUMENT_STATES, "states", declared)
    model = tie_branches(declared)
    sheet = Sheet(model)
    steady = sheet.notation.steady
    passages = sum(len(steady.row(site).exits) for site in sheet.notation.embedded)
    _require_at_most(passages, limits.DOCUMENT_PASSAGES, "passages between regenerative states", model)
    graph, letters = sheet.notation.graph, sheet.letters
    reached = explore(graph.initial, lambda site: Row(dict.fromkeys(move.target for move in graph.moves[site]), {}))
    sites = sorted(reached, key=letters.subscripts.__getitem__)
    parts: dict[str, Any] = {
        "kernel": sections.kernel_section(sheet, sites),
        "failure": sections.failure_section(sheet),
        "long_run": [x | {"title": _title(sheet, x["reward"])} for x in sections.long_run_sections(sheet)],
        "derived": [x | {"title": tables.measure_title(model, x["name"])} for x in sections.derived_section(sheet)],
    }
    general = len(sheet.printed)
    parts["particular"] = None if model.missing_laws() else particular.particular_section(sheet)
    parts["numbers"] = None if model.missing_values() else particular.values_section(sheet)
    progress.report(f"{model.name}: drawing the diagram")
    try:
        picture = tikz(draw(model, sheet.notation.embedded))
    except TooLarge:
        picture = None
    printed = " ".join(left + right for left, right in sheet.printed)
    tex = render(
        "derivation.tex",
        model=model,
        letter=letters,
        s=names.latex(letters.s),
        t=names.latex(letters.t),
        notation=_notation(sheet),
        states=[(graph.states[site], site in sheet.notation.embedded) for site in sites],
        start=letters.subscripts[graph.initial],
        has_absorbing=any(not graph.steps(site) for site in sites),
        diagram=picture,
        own_name=own_name,
        uses=lambda mark: mark in printed,
        **parts,
    )
    return Document(tex, sheet.printed[:general], sheet.printed[general:])


def _require_at_most(count: int, limit: int, what: str, model: CheckedModel) -> None:
    if count > limit:
        message = f"{count:,} {what} are past a document's limit of {limit:,}; 'show', 'eval' and 'export' take more"
        raise DeriveError(message, model.place)


def _title(sheet: Sheet, reward: Reward) -> str:
    if reward == UP:
        return "Steady-state availability"
    if measure := sheet.letters.measure_of(reward):
        return tables.measure_title(sheet.model, measure)
    return f"{reward.kind.title()} {'outside' if reward.outside else 'of'} {reward.tag or 'the up states'}"


def _notation(sheet: Sheet) -> dict[str, Any]:
    model, t = sheet.model, sheet.convert.t
    parameters = [(names.latex(name), model.meanings.get(name, "")) for name in model.parameters]
    relations = [
        mathematics.equation(names.latex(name), sheet.convert(model.resolve(variable(name)).args[0]))
        for name in model.parameters
        if name not in model.free
    ]
    timers = [
        (
            rf"{mathematics.flat(functions.density(name)(t))},\ {mathematics.flat(functions.survival(name)(t))}",
            model.meanings.get(name, ""),
        )
        for name in model.timers
    ]
    return {"parameters": parameters, "timers": timers, "relations": mathematics.display([relations])}
