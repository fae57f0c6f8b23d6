"""A recovered graph as the text of a model file, with the laws and values that the paper states."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence

from derive.model.expressions import names_in
from derive.verify.manuscript.cases import law_role, value_in
from derive.verify.manuscript.densities import recognise_law
from derive.verify.manuscript.mentions import left_side
from derive.verify.manuscript.recovery.causes import written
from derive.verify.manuscript.recovery.graph import Arc, Graph
from derive.verify.manuscript.recovery.printed import Printed
from derive.verify.manuscript.recovery.states import State

_HEADER = """\
# A model recovered from {name}. Each line cites the place that it comes from.
# Settle each "todo", then delete it; `derive check` lists those that are left.
format: 1
"""
_FOOTER = """
# mtsf and availability always exist. For a busy period or a count, tag states or transitions, and add:
# measures:
#   busy: time(repair)
#   visits: count(visit)
"""


def model_text(printed: Printed, graph: Graph, states: Sequence[State]) -> str:
    """The file's text."""
    timers = sorted({timer for state in graph.states for timer in graph.running(state)})
    laws = _laws(printed, timers)
    used = {str(symbol) for arc in graph.arcs for symbol in arc.cause.weight.free_symbols}
    used |= {str(symbol) for pair in graph.relations.items() for value in pair for symbol in value.free_symbols}
    used |= {name for law, _ in laws.values() for name in names_in(re.sub(r"^\w+|\w+=", "", law))}
    lines = [_HEADER.format(name=_one_line(printed.manuscript.path.name))]
    lines += ["parameters:", *_parameters(printed, graph, sorted(used)), ""] * bool(used)
    lines += ["timers:", *(_line(f"{x}: {laws[x][0]}", laws[x][1]) for x in timers), ""] * bool(timers)
    listed = [f"S{state.number}" for state in states if state.is_listed_regenerative]
    if listed and any(not (state.is_listed_regenerative or state.continues) for state in states):
        lines += [f"regenerative: [{', '.join(listed)}]  # as the paper lists them", ""]
    lines += ["# The system starts in the first state.", "states:", *map(_state, states), ""]
    lines += ["transitions:", *map(_transition, graph.arcs)]
    unread = [f"{place.line and f'line {place.line}: '}{cause}" for place, cause in printed.manuscript.remarks]
    hidden = printed.manuscript.objects + printed.manuscript.pictures
    unread += [f"{hidden} pictures or MathType objects could not be read, and may hold transitions"] * bool(hidden)
    lines += ["", "todo:", *(f"  - {_quoted(text)}" for text in unread)] * bool(unread)
    return "\n".join(lines) + "\n" + _FOOTER


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _quoted(text: str) -> str:
    return json.dumps(_one_line(text), ensure_ascii=False)


def _line(entry: str, comment: str) -> str:
    return f"  {entry.rstrip()}" + f"  # {_one_line(comment)}" * bool(comment)


def _laws(printed: Printed, timers: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The first law that the paper states for each timer, with a comment."""
    found = dict.fromkeys(timers, ("", "arbitrary; give it a law to get numbers"))
    for equation in printed.equations:
        symbol = left_side(equation.members[0].text).symbol
        if symbol and (told := law_role(symbol, timers)) and not found[told[0]][0]:
            law, citation = (
                recognise_law(equation.members[-1].text, told[1], symbol.argument),
                printed.citation(equation),
            )
            found[told[0]] = (law, citation) if law else ("", f"the law at {citation} is not recognised")
    return found


def _parameters(printed: Printed, graph: Graph, used: Sequence[str]) -> Iterator[str]:
    values: dict[str, dict[str, str]] = {name: {} for name in used}
    for equation in printed.equations:
        symbol = left_side(equation.members[0].text).symbol
        is_plain = symbol and not (symbol.superscript or symbol.argument) and symbol.name in values
        if symbol and is_plain and (value := value_in(equation.members[-1].text)):
            values[symbol.name].setdefault(value, printed.citation(equation))
    relations = {str(symbol): written(value) for symbol, value in graph.relations.items()}
    for name, stated in values.items():
        if name in relations:
            yield _line(f"{name}: {relations[name]}", "without this, the rows of the kernel would not add up")
        elif stated:
            value, citation = next(iter(stated.items()))
            yield _line(f"{name}: {value}", citation + ", the first of several values" * (len(stated) > 1))
        else:
            yield _line(f"{name}:", "the paper gives no value")


def _state(state: State) -> str:
    parts = [f"up: {'yes' if state.up else 'no'}"]
    parts += [f"label: {_quoted(state.label)}"] * bool(state.label)
    parts += [f"continues: [{', '.join(state.continues)}]"] * bool(state.continues)
    parts += [f"todo: {_quoted('; '.join(state.todo))}"] * bool(state.todo)
    return _line(f"S{state.number}: {{{', '.join(parts)}}}", "; ".join(state.reasons))


def _transition(arc: Arc) -> str:
    weight, timer = arc.cause.weight, arc.cause.timer
    parts = [f"from: S{arc.source}", f"to: S{arc.target}", f"timer: {timer}" if timer else f"rate: {written(weight)}"]
    parts += [f"prob: {written(weight)}"] * bool(timer and weight != 1)
    parts += [f"todo: {_quoted(arc.todo)}"] * bool(arc.todo)
    return _line(f"- {{{', '.join(parts)}}}", arc.citation)
