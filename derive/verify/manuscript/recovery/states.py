"""Which states of a paper's model are up, and where a timer continues, from its relations and its lists of states."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.verify.manuscript.arithmetic import tidy
from derive.verify.manuscript.equations import Equation
from derive.verify.manuscript.measures import AVAILABILITY, LIFETIME, kinds_in
from derive.verify.manuscript.mentions import is_of_path
from derive.verify.manuscript.recovery.graph import Graph
from derive.verify.manuscript.recovery.printed import Printed

_STATE = r"(?<![A-Za-z\\])S\s*(?:_\s*\{?\s*)?(\d{1,3})\b\}?"
_LIST = rf"(?:{_STATE}(?:[\s$,]|\\[(),]|\band\b)*)+"
_QUALITIES = {
    "passing": r"non[\s-]*regenerat\w+",
    "regenerative": r"regenerat\w+",
    "up": r"up|operat\w+|working|good",
    "down": r"(?<!un-)(?:failed|down)",
}
_QUALITY = "|".join(f"(?P<{name}>{words})" for name, words in _QUALITIES.items())
_BEFORE = re.compile(rf"\b(?:{_QUALITY})[\s-]states?(?:\s+(?:are|is))?[\s:=$({{\\]*\Z", re.IGNORECASE)
_AFTER = re.compile(rf"\s*(?:are|is)\s+(?:(?:the|all|an?|completely|totally)\s+)?(?:{_QUALITY})\b", re.IGNORECASE)
_IN_TABLE = re.compile(
    r"[^\n]*?[&|\t]\s*(?:(?P<up>up)|(?P<down>down|failed))\s*(?:[&|\t]|\\\\|$)", re.IGNORECASE | re.MULTILINE
)


@dataclass
class State:
    """`reasons` cite where the paper tells each fact, and `todo` lists what it does not tell."""

    number: int
    up: bool = True
    label: str = ""
    continues: list[str] = field(default_factory=list)
    is_listed_regenerative: bool = False
    reasons: list[str] = field(default_factory=list)
    todo: list[str] = field(default_factory=list)


def recover_states(printed: Printed, graph: Graph) -> list[State]:
    """Each state of the graph."""
    said: dict[int, dict[str, str]] = defaultdict(dict)  # For each state, its qualities with their citations.
    facts = [*_listed(printed), *(fact for x in printed.equations for fact in _from_relation(printed, graph, x))]
    for number, quality, citation in [*facts, *_from_measures(printed)]:
        said[number].setdefault(quality, citation)
    for number, citation in graph.passed.items():
        said[number].setdefault("passing", citation)
    listed = {number for number, quality, _ in _listed(printed) if quality == "regenerative"}
    states = [State(n, is_listed_regenerative=n in listed, todo=list(graph.doubts.get(n, ()))) for n in graph.states]
    labels = {
        symbol.subscript: x.members[-1].text
        for x in printed.equations
        if (symbol := printed.head(x.members[0].text)) and symbol.stem == "S"
    }
    for state in states:
        state.label = re.sub(r"[_{}\\]", "", tidy(labels.get(str(state.number), ""))).strip("()[] ")[:60]
        _settle_up(state, said[state.number], graph)
        _settle_timers(state, said[state.number], graph, bool(listed))
    return states


def _listed(printed: Printed) -> Iterator[tuple[int, str, str]]:
    """What the text says, as in "S_2 and S_5 are non-regenerative", or "the up states are S_0, S_1"."""
    text = printed.outline.text
    for match in re.finditer(_LIST, text):
        is_row = not text[text.rfind("\n", 0, match.start()) + 1 : match.start()].strip("$|\\( ")
        found = _AFTER.match(text, match.end()) or _BEFORE.search(text[max(0, match.start() - 60) : match.start()])
        found = found or (_IN_TABLE.match(text, match.start()) if is_row else None)
        if found and found.lastgroup:
            line = printed.manuscript.place(match.start()).line
            yield from (
                (int(n), found.lastgroup, f"line {line}" if line else "the text") for n in re.findall(_STATE, match[0])
            )


def _from_relation(printed: Printed, graph: Graph, equation: Equation) -> Iterator[tuple[int, str, str]]:
    head, citation = printed.head(equation.members[0].text), printed.citation(equation)
    if not head or not head.subscript.isdigit() or head.argument not in ("t", "s"):
        return
    state, symbols = int(head.subscript), printed.symbols(equation.members[-1].text)
    paths = [path for x in filter(is_of_path, symbols) for path in [p for p in printed.paths(x) if graph.has(p)][:1]]
    reached = {int(x.subscript) for x in symbols if x.stem == head.stem and x.subscript.isdigit()}
    if head.stem == "M" and equation.members[-1].text != "0":
        yield state, "up", citation
    if not paths or head.stem in "qQ" or not (reached or head.stem in ("phi", "R")):
        return
    yield state, "regenerative", citation
    has_gain = any(x.stem not in ("q", "Q", head.stem) and x.subscript == head.subscript for x in symbols)
    if head.stem == "A" and not head.superscript.strip("*"):
        is_bare = all(x.stem in ("q", "Q", "A") for x in symbols)
        yield from [(state, "up" if has_gain else "down", citation)] * (has_gain or is_bare)
    elif head.stem == "phi" or (head.stem == "R" and has_gain and not head.superscript.strip("*")):
        working = {state, *reached, *(step for path in paths for step in path[1:-1])}
        yield from ((number, "up", citation) for number in working)
        ends = {path[-1] for path in paths} if head.stem == "phi" else {arc.target for arc in graph.rows.get(state, ())}
        yield from ((number, "down", citation) for number in ends - working)


def _from_measures(printed: Printed) -> Iterator[tuple[int, str, str]]:
    """The mu_i in the MTSF, and in the numerator of the availability, are those of up states."""
    for equation in printed.equations:
        kinds = [kinds_in(heading.title) for heading in printed.outline.enclosing(equation.start)[:1]]
        head = printed.head(equation.members[0].text)
        is_numerator = head and head.stem in ("N", "MTSF", "MTTF") and not head.argument
        if is_numerator and kinds in ([[LIFETIME]], [[AVAILABILITY]]):
            times = [x for x in printed.symbols(equation.members[-1].text) if x.stem == "mu" and x.subscript.isdigit()]
            yield from ((int(x.subscript), "up", printed.citation(equation)) for x in times)


def _settle_up(state: State, said: dict[str, str], graph: Graph) -> None:
    if ("up" in said) != ("down" in said):
        state.up = "up" in said
        state.reasons.append(f"{'up' if state.up else 'down'} by {said['up' if state.up else 'down']}")
        return
    # Nothing fails in a system that is down, so a state that only waits for one timer is likely down.
    row = graph.rows.get(state.number, [])
    state.up = len(graph.running(state.number)) > 1 or any(not arc.cause.timer and not arc.todo for arc in row)
    if "up" in said:
        state.todo.append(f"S{state.number} is up by {said['up']}, but down by {said['down']}")
    else:
        state.todo.append(
            f"the paper does not tell whether S{state.number} is up; {'yes' if state.up else 'no'} is supposed"
        )


def _settle_timers(state: State, said: dict[str, str], graph: Graph, has_list: bool) -> None:
    entries = [arc for arc in graph.arcs if arc.target == state.number != arc.source]
    running = graph.running(state.number)
    carried = sorted(
        {timer for arc in entries for timer in running & graph.running(arc.source) if timer != arc.cause.timer}
    )
    if not carried:
        return
    timers = " and ".join(carried)
    is_passing = "passing" in said or (has_list and "regenerative" not in said)
    if is_passing and any(len(graph.running(n)) > 1 for n in (state.number, *(arc.source for arc in entries))):
        state.todo.append(
            f"the paper calls S{state.number} non-regenerative, but its formulas start every timer afresh;"
            f" list {timers} under 'continues' if it goes on"
        )
    elif is_passing and "regenerative" not in said:
        state.continues = carried
        state.reasons.append(f"{timers} continues by {said.get('passing', 'the list of regenerative states')}")
    elif "regenerative" in said and not is_passing:
        state.reasons.append(f"{timers} starts afresh by {said['regenerative']}")
    else:
        state.continues = carried
        state.todo.append(
            f"the paper does not make clear whether {timers} continues in S{state.number} or starts afresh"
        )
