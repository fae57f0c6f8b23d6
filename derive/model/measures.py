"""The reader of `measures`: each becomes an expression in parameters and reward terms alone."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from derive.algebra.node import ONE, ZERO, Node, call, total, variable
from derive.algebra.walk import rewrite
from derive.errors import DeriveError, quoted, unknown
from derive.model import names
from derive.model.declarations import Declarations, StateGraph, state_key
from derive.model.dependencies import circle_problems, definition_order
from derive.model.expressions import plain_signs, read_expression
from derive.model.records import CheckedModel, Measure
from derive.model.rewards import MTSF, TERMS, UP, Reward, probability, read_term
from derive.model.states import Instant, State

BUILT_IN = {"mtsf": MTSF, "availability": UP}


def read_measures(file: Declarations, graph: StateGraph) -> dict[str, Measure]:
    """The built-in measures, and those that the file declares."""

    def term(name: str, argument: str) -> Node:
        if name == "probability":
            return call(state_term(argument, graph.states, graph.instants))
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
            # No measure is defined by itself, so in `probability: probability(S1)` the term is meant.
            others = {key: x for key, x in known.items() if x != name} if name in TERMS else known
            node = read_expression(graph.spelled_out.get(name, text), others, term)
            measures[name] = Measure(name, node, text, place)
    return _expanded(file, measures)


def state_position(text: str, states: Sequence[State], instants: Iterable[Instant] = ()) -> int:
    """The position of the state that a user's spelling names. The name may stand in quotes."""
    for name in (text.strip(), text.strip().strip("'\"")):
        # Rules number their states, and a large model makes a record only of those that are asked for.
        if re.fullmatch("S[0-9]{1,9}", name) and int(name[1:]) < len(states) and states[int(name[1:])].name == name:
            return int(name[1:])
        for fold in (str, lambda x: state_key(plain_signs(x))):
            if found := [position for position, state in enumerate(states) if fold(state.name) == fold(name)]:
                return found[0]
        if any(state_key(instant.name) == state_key(name) for instant in instants):
            raise DeriveError(f"{quoted(name)} is an instant state, in which no time is spent")
    raise DeriveError(unknown("state", text, (state.name for state in states)))


def state_term(text: str, states: Sequence[State], instants: Iterable[Instant] = ()) -> Reward:
    """The term probability(STATE), for the state that a user's spelling names."""
    return probability(states, state_position(text, states, instants))


def with_probabilities(model: CheckedModel, texts: Iterable[str]) -> CheckedModel:
    """The model with a measure for each text of the form probability(STATE). That text is the measure's name."""
    added = {}
    for text in texts:
        if match := re.fullmatch(r"\s*probability\s*\((.*)\)\s*", text, re.IGNORECASE):
            term = state_term(match[1], model.states, model.instants)
            added[text] = Measure(text, call(term), term.text, model.place)
    if not added:
        return model
    recipe = model.recipe  # At another size the state is looked up again, since it may not be there.
    with_states = recipe and recipe._replace(build=lambda sizes: with_probabilities(recipe.build(sizes), added))
    return replace(model, measures={**model.measures, **added}, recipe=with_states)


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
