"""The closed forms of one state's quantities, as the N/D that a `Formula` or `show` prints."""

from __future__ import annotations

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
