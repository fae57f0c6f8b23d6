"""A program for one point at a time: what the Numba and the C exports share.

Each call of the scalar runtime takes a flat list of numbers, and each smooth law becomes a branch of four functions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from derive.algebra.node import Node, variable
from derive.algebra.walk import ordered, rewrite
from derive.errors import quoted
from derive.export.runtime_source import RuntimeDefinition, parse_definitions
from derive.kernel.ageing import AgeingCall
from derive.kernel.particular import PeriodCall, RaceCall
from derive.laws import Distribution
from derive.laws.calculus import dependent
from derive.laws.logtime import LOG_TIME, log_formulas
from derive.laws.outline import Outline
from derive.laws.ranges import SLACK_AT_WHOLE, TESTS
from derive.notation.listing import Dialect
from derive.numeric.calls import RuntimeCall, ageing_arguments, outlines_of, period_arguments
from derive.numeric.runtime.scalar import clocks
from derive.numeric.runtime.scalar.ageing import ageing_cells
from derive.numeric.runtime.scalar.period import period_cells
from derive.numeric.runtime.scalar.race import race_cells

# The functions that Python's `math` and C's <math.h> both have, by the names that nodes use.
IN_MATH = {name: name for name in ("exp", "log", "expm1", "log1p", "erfc", "gamma")}
IN_MATH |= {"log_gamma": "lgamma", "magnitude": "fabs"}
_MOST_TIMERS = 30  # In one period: a set of them is the bits of an int.
_ROLES = ("density", "survival", "hazard")


class FlatCall(NamedTuple):
    """A runtime function, its numbers (a text is an expression), and how many results and cells of work it has."""

    function: str
    given: list[str | int]
    results: int
    work: int


def comparisons(test: str, value: str, math: str = "") -> list[str]:
    """What a float must satisfy to pass a test, as expressions that are both Python and C."""
    rule = TESTS[test]
    low, high = rule.bounds()
    found = [f"{value} >= {low!r}", f"{value} <= {high!r}"]
    if rule.nonzero:
        found.append(f"{value} != 0")
    if rule.whole:
        found.append(f"{math}fabs({value} - {math}floor({value} + 0.5)) < {SLACK_AT_WHOLE!r}")
    return found


def obstacle(nodes: Iterable[Node]) -> str:
    """What keeps these nodes from being compiled, or an empty text."""
    for function in (node.data for node in ordered(nodes) if isinstance(node.data, RuntimeCall)):
        if isinstance(function, AgeingCall) and len(function.laws) > _MOST_TIMERS:
            return f"a period has more than {_MOST_TIMERS} timers"
        for outline in outlines_of(function):
            if outline.is_convolved:
                return "a sum of two random times races or overlaps with another timer, and its density has no formula"
            for form in outline.smooth:
                if _with_formulas(form, not isinstance(function, PeriodCall)) is None:
                    return f"the survival of the law {quoted(form.name)} has no formula that SymPy can find"
    return ""


def _with_formulas(form: Distribution, needs_survival: bool) -> Distribution | None:
    """The form with a density, and if need be a survival. SymPy is asked only if they are missing."""

    def is_enough(law: Distribution) -> bool:
        formulas = log_formulas(law)
        return formulas.density is not None and not (needs_survival and formulas.survival is None)

    if is_enough(form):
        return form
    completed = form.with_calculus()
    return completed if is_enough(completed) else None


class PlainPython(Dialect):
    """Formulas in the Python of the scalar runtime. `prefix` goes before every global name."""

    def __init__(self, variables: dict[str, str], prefix: str = "") -> None:
        super().__init__(variables)
        self.prefix = prefix
        self.used: set[str] = set()

    def number(self, value: Fraction) -> str:
        """The nearest float."""
        return super().number(value).replace("inf", f"{self.prefix}math.inf")

    def power(self, base: str, exponent: str) -> str:
        """A square is a product, which is quicker."""
        return f"({base} * {base})" if exponent == "2.0" else f"{base} ** {exponent}"

    def call(self, node: Node, args: list[str]) -> str:
        """An elementary function."""
        if node.data == "infinity":
            return f"{self.prefix}math.inf"
        if node.data in IN_MATH:
            return f"{self.prefix}math.{IN_MATH[node.data]}({args[0]})"
        self.used.add(f"scalar_{node.data}")
        return f"{self.prefix}scalar_{node.data}({', '.join(args)})"


class _Smooth(NamedTuple):
    """A smooth law's number, its cells in all, and its branch of each function."""

    kind: int
    cells: int
    branches: dict[str, list[str]]


class ScalarCalls:
    """Lays out the calls of one export, and gathers the laws that they use."""

    def __init__(self) -> None:
        self.laws: dict[Distribution, _Smooth] = {}

    def flat(self, function: RuntimeCall, args: Sequence[str]) -> FlatCall:
        """A call whose arguments are these expressions. Each function of the runtime describes its layout."""
        given: list[str | int]
        if isinstance(function, PeriodCall):
            law, moves = period_arguments(function, args)
            given = [function.size, function.starts, int(function.cyclic), len(moves)]
            for (source, target), rate in moves.items():
                given += [source, target, rate]
            given += self._cells(function.law, iter(law), needs_survival=False)
            name = "scalar_smooth_period" if function.law.smooth else "scalar_flat_period"
            return FlatCall(name, given, 2 * function.size * function.starts, period_cells(function.size))
        if isinstance(function, RaceCall):
            values, count = iter(args[1:]), len(function.laws)
            given = [args[0], function.power, count, *(x for law in function.laws for x in self._cells(law, values))]
            return FlatCall("scalar_race", given, count + 1, race_cells(count))
        return self._flat_ageing(function, args)

    def _flat_ageing(self, function: AgeingCall, args: Sequence[str]) -> FlatCall:
        laws, groups, leaving, links, outputs = ageing_arguments(function, args, self._cells)
        given: list[str | int]
        given = [len(laws), sum(map(len, laws)), len(groups), len(leaving), len(links), len(outputs), *groups, *leaving]
        for flow, target, weight in links:
            given += [*_flow(*flow), target, weight]
        given += [x for flow in outputs for x in _flow(*flow)]
        for owner, law_pieces in enumerate(laws):
            for weight, cells in law_pieces:
                cells[clocks.OWNER], cells[clocks.WEIGHT] = owner, weight
                given += cells
        work = ageing_cells(len(laws), len(leaving), len(outputs), max(groups))
        return FlatCall("scalar_shared_age", given, len(outputs), work)

    def _cells(self, outline: Outline, values: Iterator[str], needs_survival: bool = True) -> list[str | int]:
        delay, widths, smooth = outline.take(values)
        kind, size, arguments = clocks.FLAT if widths else clocks.FIXED, clocks.ARGUMENTS, []
        for form, own in smooth:
            form, arguments = _with_formulas(form, needs_survival) or form, list(own)
            if form not in self.laws:
                self.laws[form] = _smooth(form, len(self.laws))
            kind, size, _ = self.laws[form]
        cells: list[str | int] = [0] * size
        cells[clocks.KIND], cells[clocks.CELLS], cells[clocks.COUNT] = kind, size, len(arguments)
        cells[clocks.DELAY], cells[clocks.WIDTH] = delay, widths[0] if widths else 0
        cells[clocks.ARGUMENTS : clocks.ARGUMENTS + len(arguments)] = arguments
        return cells

    def definitions(self) -> dict[str, RuntimeDefinition]:
        """The four functions through which the runtime reaches these laws."""
        lines = []
        for role in ("constants", *_ROLES):
            is_value = role != "constants"
            lines.append(f"def law_{role}(law: Array{', u: float) -> float' if is_value else ') -> None'}:")
            for form, law in self.laws.items():
                if law.branches.get(role):
                    lines += [f"    # {ascii(form.name)[1:-1]}", f"    if law[KIND] == {law.kind}:"]
                    lines += [f"        {line}" for line in law.branches[role]]
            lines.append("    return math.nan" if is_value else "    return")
        return parse_definitions("\n".join(lines), is_compiled=True)


def _flow(site: int, density: int, survivals: Sequence[int], power: int, hazard: int) -> tuple[int, ...]:
    return site, density, sum(1 << law for law in survivals), power, hazard


def _smooth(form: Distribution, kind: int) -> _Smooth:
    """What does not depend on the time is worked out once for each point, and kept in cells of the law."""
    formulas, count = log_formulas(form), len(form.arguments)
    cells = {argument.data: f"law[{clocks.ARGUMENTS + n}]" for n, argument in enumerate(form.arguments)}
    constants: dict[Node, Node] = {}
    dialect = PlainPython(cells)

    def hoisted(node: Node) -> Node:
        varying = dependent(node, LOG_TIME.data)
        fixed = {arg: None for part in ordered([node]) if part in varying for arg in part.args if arg not in varying}
        for part in fixed:
            if part.args and part not in constants:
                constants[part] = variable(name := f"@constant{len(constants)}")
                cells[name] = f"law[{clocks.ARGUMENTS + 2 * count + len(constants) - 1}]"
        return rewrite([node], lambda part, _: constants.get(part))[0]

    def lines(outputs: Sequence[Node], starts: Sequence[str]) -> list[str]:
        listing = dialect.listing(outputs)
        steps = [f"{name} = {text}" for name, _, text in listing.assignments]
        return steps + [f"{start} {text}" for start, text in zip(starts, listing.results, strict=True)]

    cells[LOG_TIME.data] = "u"
    nodes = {role: hoisted(node) for role in _ROLES if (node := getattr(formulas, role)) is not None}
    branches = {role: lines([node], ["return"]) for role, node in nodes.items()}
    targets = [f"{cells[name.data]} =" for name in constants.values()]
    if formulas.span:
        targets += [f"law[{field}] =" for field in ("FIRST", "LAST", "STEP", "PANEL")]
        branches["constants"] = lines([*constants, *formulas.span], targets)
    else:
        branches["constants"] = [*lines([*constants], targets), "search_law(law)"]
    return _Smooth(kind, clocks.ARGUMENTS + 2 * count + len(constants), branches)
