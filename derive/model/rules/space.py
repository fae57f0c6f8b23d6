"""The variables of a model, and its expressions as functions of one state or of an array of states.

Whole-number arithmetic that can neither fail nor overflow runs in NumPy. Anything else, such as a rate, is worked out
exactly, once for each combination of its whole-number parts that occurs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import accumulate
from operator import mul
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from derive import limits
from derive.algebra.node import Node, lift, variable, whole_number
from derive.algebra.walk import ordered
from derive.errors import DeriveError
from derive.model.arrays import Indices, Mask
from derive.model.rules.values import (
    RELATIONS,
    Exact,
    Number,
    Valuation,
    as_number,
    as_truth,
    as_whole,
    evaluator,
    operation,
    signed_terms,
)

Wholes = NDArray[np.int64]
Columns = Wholes  # One row for each variable, and one column for each state.
Result = TypeVar("Result")
Array = TypeVar("Array")

LARGEST = 1 << 62  # Whole numbers below this cannot overflow 64 bits when two are added.
_DEEPEST = 3 * limits.NESTING  # With formulas written out; evaluation recurses once or twice for each level.
_LONGEST = 10 * limits.EXPRESSION_CHARACTERS  # Operations, likewise: formulas that use each other can double it.
_FOLDS: dict[str, Callable[..., Wholes]] = {
    "and": np.logical_and,
    "or": np.logical_or,
    "*": np.multiply,
    "min": np.minimum,
    "max": np.maximum,
    "mod": np.mod,
}
_IN_NUMPY: dict[str, Callable[..., Wholes]] = {
    **RELATIONS,
    "not": np.logical_not,
    "if": np.where,
    "neg": lambda x: -1 * x,  # NumPy has no minus for booleans.
    "abs": np.abs,
}


class Variable(NamedTuple):
    """A whole number from `low` to `high`. One with named values takes only the numbers that `words` names."""

    name: str
    low: int
    high: int
    words: Mapping[int, str]

    def allows(self, value: int) -> bool:
        """Whether the variable can have this value."""
        return value in self.words if self.words else self.low <= value <= self.high

    @property
    def range(self) -> str:
        """The values that it can have, for a message."""
        return ", ".join(self.words.values()) if self.words else f"{self.low}..{self.high}"


class Space:
    """All valuations of the variables. Each has a code: its position among them, counted in mixed radix."""

    def __init__(self, variables: Sequence[Variable], definitions: Mapping[str, Node]) -> None:
        self.variables = variables
        self._sizes = [v.high - v.low + 1 for v in variables]
        *self.strides, count = accumulate(self._sizes, mul, initial=1)
        self.code_type = np.int64 if count < LARGEST else object  # Python's own integers have no bound.
        self._definitions = {v.name: variable(v.name) for v in variables}
        self.slots = {node: index for index, node in enumerate(self._definitions.values())}
        self._bounds = {node: max(abs(v.low), abs(v.high)) for node, v in zip(self.slots, variables, strict=True)}
        self._truths = {node for node, v in zip(self.slots, variables, strict=True) if v.low >= 0 and v.high <= 1}
        self._varying = set(self.slots)  # The nodes that depend on the state.
        self._named: set[Node] = set()  # The others that hold a name with no value, such as a parameter.
        self._extents: dict[Node, tuple[int, int]] = {}
        for name, definition in definitions.items():
            self.define(name, definition)

    def define(self, name: str, written: Node) -> None:
        """Let later expressions use a name for this one."""
        self._definitions[name] = self.bound(written)

    def code(self, state: Valuation) -> int:
        """The code of one valuation."""
        return sum((x - v.low) * stride for x, v, stride in zip(state, self.variables, self.strides, strict=True))

    def valuation(self, code: int) -> list[int]:
        """The valuation that has this code."""
        return [v.low + code // s % size for v, s, size in zip(self.variables, self.strides, self._sizes, strict=True)]

    def columns(self, codes: Wholes) -> Columns:
        """The valuations that have these codes."""
        return np.array(self.valuation(codes), np.int64)  # type: ignore[arg-type]

    def shown(self, state: Valuation) -> dict[str, str]:
        """Each variable's value as a user writes it."""
        return {v.name: v.words.get(x) or str(x) for v, x in zip(self.variables, state, strict=True)}

    def words(self, state: Valuation) -> str:
        """A valuation as in `broken=1, server=idle`."""
        return ", ".join(f"{name}={value}" for name, value in self.shown(state).items())

    def bound(self, written: Node) -> Node:
        """The expression with its formulas written out, and with each part that is constant as its number."""
        new: dict[Node, Node] = {}
        for part in ordered([written]):
            if part.op == "variable":
                new[part] = self._definitions.get(part.data, part)
                self._named.update([] if part.data in self._definitions else [part])
                continue
            node = Node(part.op, tuple(new[arg] for arg in part.args), part.data) if part.args else part
            self._measure(node)
            if self._varying.intersection(node.args):
                self._varying.add(node)
            elif self._named.intersection(node.args):
                self._named.add(node)
            elif node.args:
                with suppress(DeriveError):  # It may stand in a branch that is never taken.
                    value = lift(evaluator(node, {})(()))
                    node = value if value.op == "number" else node
            new[part] = node
            self._classify(node)
        return new[written]

    def _measure(self, node: Node) -> None:
        extents = [self._extents.get(arg, (0, 1)) for arg in node.args]
        extends_sum = node.op in ("+", "-") and node.args[0].op in ("+", "-")
        depth = max((d + (index > 0 or not extends_sum) for index, (d, _) in enumerate(extents)), default=0)
        size = 1 + sum(size for _, size in extents)
        if depth > _DEEPEST or size > _LONGEST:
            raise DeriveError("with its formulas written out, the expression is past the limit of length or nesting")
        self._extents[node] = depth, size

    def _classify(self, node: Node) -> None:
        """Note a bound on the node if NumPy can evaluate it, and whether it is always true or false."""
        name, args = operation(node), node.args
        if (whole := whole_number(node)) is not None:
            bound, is_truth = abs(whole), whole in (0, 1)
        elif not args or any(arg not in self._bounds for arg in args):
            return
        elif name in RELATIONS or (name in ("and", "or", "not") and self._truths.issuperset(args)):
            bound, is_truth = 1, True
        elif name in ("+", "-", "*"):
            bound, is_truth = (math.prod if name == "*" else sum)([self._bounds[arg] for arg in args]), False
        elif self._stays_within_operands(name, args):
            bound, is_truth = max(self._bounds[arg] for arg in args), name == "if" and self._truths.issuperset(args)
        else:
            return
        if bound < LARGEST:
            self._bounds[node] = bound
            self._truths.update([node] if is_truth else [])

    def _stays_within_operands(self, name: str, args: Sequence[Node]) -> bool:
        """Whether an operation cannot fail, and gives a value no larger than its largest operand."""
        if name == "if":
            return args[0] in self._truths
        if name == "mod":
            return bool(whole_number(args[1]))
        return name in ("neg", "abs", "min", "max")

    def parts(self, nodes: Sequence[Node]) -> list[Node]:
        """The largest parts of the expressions that depend on the state and that NumPy can evaluate."""
        found = [n for n in ordered(nodes, self._bounds.__contains__) if n in self._bounds and n in self._varying]
        variables = [node for node in ordered(nodes) if node in self.slots]
        return variables if len(variables) < len(found) else found

    def in_numpy(self, node: Node) -> Callable[[Columns], Wholes]:
        """One of `parts` as a function of many states. A constant gives one number, and a condition gives booleans."""
        if node in self.slots:
            row = self.slots[node]
            return lambda columns: columns[row]
        if not node.args:
            constant = np.array(int(node.data), np.int64)
            return lambda _: constant
        if node.op in ("+", "-"):
            first, later = signed_terms(node, lambda _: False)
            terms = [(1 if adds else -1, self.in_numpy(term)) for adds, term in [(True, first), *later]]
            return lambda columns: reduce(np.add, (sign * term(columns) for sign, term in terms))
        name, args = operation(node), [self.in_numpy(arg) for arg in node.args]
        if fold := _FOLDS.get(name):
            return lambda columns: reduce(fold, (arg(columns) for arg in args))
        function = _IN_NUMPY[name]
        return lambda columns: function(*(arg(columns) for arg in args))

    def condition(self, node: Node) -> Quantity[bool, Mask]:
        """A bound expression that must be true or false."""
        return self._quantity(node, as_truth, np.bool_, node in self._truths)

    def whole(self, node: Node) -> Quantity[int, Wholes]:
        """A bound expression that must be a whole number."""
        return self._quantity(node, _short_whole, np.int64, node in self._bounds)

    def _quantity(self, node: Node, read: Callable[[Exact], Result], kind: type, is_safe: bool) -> Quantity:
        if is_safe:
            function = self.in_numpy(node)
            return Quantity(evaluator(node, self.slots), lambda columns: _spread(function(columns), columns, kind))
        table = StateTable(self, [node], read)

        def many(columns: Columns) -> NDArray[np.generic]:
            numbers = table.many(columns)
            return np.array(table.results, kind)[numbers]

        return Quantity(lambda state: table.results[table.one(state)], many)


class Quantity(NamedTuple, Generic[Result, Array]):
    """An expression as a function of one state, and of many at once."""

    one: Callable[[Valuation], Result]
    many: Callable[[Columns], Array]


class StateTable(Generic[Result]):
    """What `read` makes of the values of some bound expressions, in each state. States share `results` by number."""

    def __init__(self, space: Space, nodes: Sequence[Node], read: Callable[..., Result]) -> None:
        parts = space.parts(nodes)
        self.results: list[Result] = []
        self._read = read
        self._numbers: dict[tuple[int, ...], int] = {}
        self._values = [evaluator(node, {part: index for index, part in enumerate(parts)}) for node in nodes]
        self._in_one = [evaluator(part, space.slots) for part in parts]
        self._in_many = [space.in_numpy(part) for part in parts]

    def _number(self, key: tuple[int, ...]) -> int:
        if key not in self._numbers:
            self.results.append(self._read(*(value(key) for value in self._values)))
            self._numbers[key] = len(self.results) - 1
        return self._numbers[key]

    def one(self, state: Valuation) -> int:
        """The number of the result in one state."""
        return self._number(tuple([as_whole(part(state)) for part in self._in_one]))

    def many(self, columns: Columns) -> Indices:
        """The number of the result in each state."""
        if not self._in_many or not columns.size:
            return np.full(columns.shape[1], self._number(()) if columns.size else 0, np.intp)
        rows = np.array([_spread(part(columns), columns, np.int64) for part in self._in_many])
        first, group = distinct_columns(rows)
        return np.array([self._number(key) for key in map(tuple, rows[:, first].T.tolist())], np.intp)[group]


def distinct_columns(rows: Wholes) -> tuple[Indices, Indices]:
    """The first of each distinct column, and for every column which of those it equals."""
    lows, spans = rows.min(axis=1), [int(span) + 1 for span in np.ptp(rows, axis=1)]
    if math.prod(spans) < LARGEST:  # Sorting single numbers is many times faster than sorting columns.
        keys = np.array(list(accumulate(spans[:-1], mul, initial=1)), np.int64) @ (rows - lows[:, None])
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    else:
        _, first, group = np.unique(rows, axis=1, return_index=True, return_inverse=True)
    return first, group.ravel()


def constant_value(node: Node) -> Number | None:
    """The value of a bound expression, unless it names a variable or a parameter."""
    if any(part.op == "variable" for part in ordered([node])):
        return None
    return as_number(evaluator(node, {})(()))


def _short_whole(value: Exact) -> int:
    if abs(whole := as_whole(value)) >= LARGEST:
        raise DeriveError("the value is too large for a variable")
    return whole


def _spread(values: NDArray[np.generic], columns: Columns, kind: type) -> NDArray[np.generic]:
    return values.astype(kind, copy=False) if values.ndim else np.full(columns.shape[1], values, kind)
