"""The one state that `init ... endinit` describes, as an initial value for each variable."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from derive.algebra.node import ONE, ZERO, Node, number
from derive.algebra.walk import variables
from derive.errors import DeriveError, Place, quoted, unknown
from derive.model.dependencies import definition_order, names_behind
from derive.model.prism.composition import PrismProgram, conjuncts
from derive.model.prism.syntax import InitialCondition
from derive.model.rules.space import Space, Variable, constant_value
from derive.model.rules.values import as_whole, operation

_MOST_TRIED = 1_000_000  # Valuations of the variables that no equation gives outright.


def with_initial_state(program: PrismProgram, initial: InitialCondition, source: str) -> PrismProgram:
    """The program whose variables start in the one state that satisfies the condition.

    A part such as `x = N` gives a value that goes on following its constants. The other variables are found by trial,
    so the constants that they were found with are fixed.
    """
    try:
        if own := [name for name, declaration in program.variables.items() if declaration.initial is not None]:
            raise DeriveError(f"{quoted(own[0])} has its own 'init', so the file cannot have 'init ... endinit' too")
        given = _given_outright(program, initial.condition)
        found = _only_state(program, initial.condition, given)
    except DeriveError as error:
        raise DeriveError(error.at(Place(source, initial.line))) from None
    tried = [declaration for name, declaration in program.variables.items() if name not in given]
    fixed = set()
    if tried or len(conjuncts(initial.condition)) > len(given):
        ends = [end for declaration in tried for end in declaration.range or ()]
        fixed = names_behind([initial.condition, *ends], program.values)
    started = {
        name: declaration._replace(initial=given.get(name, number(found[name])))
        for name, declaration in program.variables.items()
    }
    return program._replace(variables=started, fixed=frozenset(fixed))


def _given_outright(program: PrismProgram, condition: Node) -> dict[str, Node]:
    """The values that parts such as `x = N`, `b` and `!b` give."""
    given = {}
    for part in conjuncts(condition):
        if operation(part) == "=":
            readings = [part.args, part.args[::-1]]
        else:
            readings = [(part.args[0], ZERO) if operation(part) == "not" else (part, ONE)]
        for name, value in readings:
            is_variable = name.op == "variable" and name.data in program.variables
            if is_variable and names_behind([value], program.values).isdisjoint(program.variables):
                given[name.data] = value
    return given


def _only_state(program: PrismProgram, condition: Node, given: Mapping[str, Node]) -> dict[str, int]:
    """The value of each variable in the one state where the condition holds."""
    ranges = {
        name: (given[name], given[name]) if name in given else declaration.range or (ZERO, ONE)
        for name, declaration in program.variables.items()
    }
    ends = [end for pair in ranges.values() for end in pair]
    definitions = _definitions_behind(program, [condition, *ends])
    constants = Space([], definitions)

    def whole(end: Node) -> int:
        if (value := constant_value(constants.bound(end))) is None:
            raise DeriveError(f"a range cannot depend on the variable {quoted(variables([constants.bound(end)])[0])}")
        return as_whole(value)

    candidates = [Variable(name, whole(low), whole(high), {}) for name, (low, high) in ranges.items()]
    count = math.prod(max(variable.high - variable.low + 1, 0) for variable in candidates)
    if count > _MOST_TRIED:
        raise DeriveError("'init ... endinit' leaves too many states to try; give each variable as in x=0 & y=1")
    space = Space(candidates, definitions)
    columns = space.columns(np.arange(count))
    states = columns[:, space.condition(space.bound(condition)).many(columns)].T.tolist()
    if not states:
        raise DeriveError("no state satisfies 'init ... endinit'")
    if len(states) > 1:
        first, second = map(space.words, states[:2])
        raise DeriveError(f"'init ... endinit' must give one state, but both ({first}) and ({second}) satisfy it")
    return dict(zip(ranges, states[0], strict=True))


def _definitions_behind(program: PrismProgram, nodes: Iterable[Node]) -> dict[str, Node]:
    """The definitions that the expressions need, each after those that it uses."""
    values = program.values
    needed = names_behind(nodes, values)
    if missing := sorted(needed - values.keys() - program.variables.keys()):
        name = missing[0]
        if name in program.definitions:
            raise DeriveError(f"the constant '{name}' shapes the graph and has no value; pass --set {name}=VALUE")
        raise DeriveError(unknown("name", name, [*program.variables, *program.definitions]))
    return {name: values[name] for name in definition_order(values) if name in needed}
