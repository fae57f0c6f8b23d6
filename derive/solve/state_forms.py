"""Single states as users see them: P_i(t) in closed form, and the names of a generator's rows."""

from __future__ import annotations

from collections import Counter

import sympy

from derive.algebra.node import ONE, ZERO, Node
from derive.kernel.graph import Graph
from derive.model.records import CheckedModel
from derive.model.states import State
from derive.solve.time_domain import NoFormInTime, form_in_time


def probability_in_time(model: CheckedModel, state: State) -> sympy.Expr | None:
    """P_i(t) at the model's values, as a sum of exponentials. None if there is no short form."""

    def is_there(graph: Graph, site: int) -> Node:
        return ONE if graph.states[site].name == state.name else ZERO

    try:
        return form_in_time(model, until_failure=False, earning=is_there)
    except NoFormInTime:
        return None


def row_names(chain: Graph) -> list[str]:
    """The name of each row of a Markov chain's generator: its state, with a number if phases give that several rows."""
    states = [chain.states[site].name for site in chain.by_subscript]
    rows, seen, found = Counter(states), Counter[str](), []
    for name in states:
        seen[name] += 1
        found.append(name if rows[name] == 1 else f"{name} (phase {seen[name]})")
    return found
