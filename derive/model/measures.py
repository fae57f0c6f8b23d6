"""The reader of `measures`: each becomes an expression in parameters and reward terms alone."""

from __future__ import annotations

from dataclasses import replace

from derive.algebra.node import ONE, ZERO, Node, call, total, variable
from derive.algebra.walk import rewrite
from derive.errors import DeriveError
from derive.model import names
from derive.model.declarations import Declarations, StateGraph, state_key
from derive.model.dependencies import circle_problems, definition_order
from derive.model.expressions import read_expression
from derive.model.records import Measure
from derive.model.rewards import MTSF, UP, Reward, read_term

BUILT_IN = {"mtsf": MTSF, "availability": UP}


def read_measures(file: Declarations, graph: StateGraph) -> dict[str, Measure]:
    """The built-in measures, and those that the file declares."""

    def term(name: str, argument: str) -> Node:
        reward = read_term(name, state_key(argument), graph.state_tags, graph.transition_tags)
        if not (reward.is_count and reward.tag in graph.repeats):
            return call(reward)
        after, at_start = graph.repeats[reward.tag]
        repeated = total(times * call(reward._replace(tag=mark)) for mark, times in after.items())
        return call(reward) + repeated + (at_start if reward.until_failure else ZERO)

    measures = {name: Measure(name, call(reward), "", file.place) for name, reward in BUILT_IN.items()}
    for name in measures.keys() & file.known.keys():
        place = file.top.get("parameters", file.top.get("sizes", file)).place
        file.complain(place, f"'{name}' is a measure, so it cannot be a parameter")
    entries = file.declared("measures")
    known = {names.key(name): name for name in [*measures, *(entry[0] for entry in entries)]} | file.known
    for name, place, value in entries:
        if name in BUILT_IN or names.key(name) in file.known:
            file.complain(place, f"'{name}' is already a parameter or a built-in measure")
            continue
        text = file.text(value, f"the measure '{name}'")
        measures[name] = Measure(name, ZERO, text, place)
        with file.at(place, f"in the measure '{name}': "):
            measures[name] = Measure(name, read_expression(graph.spelled_out.get(name, text), known, term), text, place)
    return _expanded(file, measures)


def _expanded(file: Declarations, measures: dict[str, Measure]) -> dict[str, Measure]:
    """The measures, with those that each names written out."""
    written = {name: measure.value for name, measure in measures.items()}
    if circular := circle_problems(written, {name: m.place for name, m in measures.items()}):
        file.problems += circular
        return {name: replace(measure, value=variable(name)) for name, measure in measures.items()}

    def rule(node: Node, args: list[Node]) -> Node | None:
        if node.op == "variable":
            return written.get(node.data)
        # 1 - time(x) is the time outside x, which loses no digits when it is tiny.
        if node.op == "-" and args[0] is ONE and isinstance(reward := args[1].data, Reward) and reward.complement:
            return call(reward.complement)
        return None

    for name in definition_order(written):
        try:
            written[name] = rewrite([written[name]], rule)[0]
        except (ZeroDivisionError, DeriveError) as error:
            file.complain(measures[name].place, f"in the measure '{name}': {str(error) or 'it divides by zero'}")
    return {name: replace(measure, value=written[name]) for name, measure in measures.items()}
