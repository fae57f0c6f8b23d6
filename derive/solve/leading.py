"""The leading term of a measure as some parameters go to 0 together, such as MTSF ~ mu/(2 lambda^2).

Each small parameter is multiplied by x, and every entry of the kernel becomes a series in x. The elimination subtracts
nothing, so the first term of each entry gives the first term of the result, however long its full form would be.
Transforms at small arguments turn into moments: g*(x) = 1 - x E[T] + ... (Gnedenko, Belyayev and Solovyev, 1969).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from derive import progress
from derive.algebra.fingerprint import same, vanishes
from derive.algebra.node import INFINITY, ONE, ZERO, Node
from derive.algebra.walk import ordered, rewrite, share, variables
from derive.errors import quoted
from derive.kernel.atoms import Atom, Transform, timers_of
from derive.kernel.closed_forms import closed_form
from derive.kernel.general import GeneralKernel
from derive.kernel.graph import Graph, build_graph
from derive.kernel.period import Stays
from derive.kernel.phases import expand_phases, phase_counts
from derive.kernel.routes import NoClosedForm, has_formulas, require_size
from derive.kernel.series import Series, SeriesArithmetic, TooShort
from derive.kernel.supports import Supports, never_first
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.solve.levels import kernel_at
from derive.solve.measures import Kernel, general, reward_quotients

_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)  # Of the series, tried in turn where terms cancel.
_MOST_CANCELLED = 8  # Terms that a measure's own differences may lose.


class Leading(NamedTuple):
    """A leading `term`, which is homogeneous of degree `order` in the small parameters. A term of 0 is exact.

    It holds only if the `moments` are finite. Those include some that stand in later terms alone.
    """

    term: Node
    order: int
    moments: tuple[Transform, ...] = ()


class _Scaled(SeriesArithmetic):
    """The series of expressions in which each small parameter stands for x times itself."""

    def __init__(self, small: Collection[str], length: int) -> None:
        super().__init__(length)
        self.small = small
        self.known: dict[Node, Series | None] = {}  # None for what does not depend on x.

    def of(self, node: Node) -> Series:
        """The series of an expression, without its leading zeros."""
        for part in ordered([node], None, self.known):
            if part.op == "variable" and part.data in self.small:
                self.known[part] = self.constant(part)._replace(lowest=1)
            elif all(self.known[arg] is None for arg in part.args):
                self.known[part] = None
            else:
                args = [self.known[arg] or self.constant(arg) for arg in part.args]
                self.known[part] = self.stripped(self.combined(part, args))
        return self.known[node] or self.constant(node)

    def operands(self, node: Node, args: list[Series]) -> tuple[list[Node], list[Series]]:
        """A value of 1 is written as that, so that its powers are 1 too."""
        values, changing = super().operands(node, args)
        return [ONE if same(value, ONE) else value for value in values], changing

    def derivative_of(self, node: Node, args: list[Node], order: int) -> Node:
        """A function that has no known Taylor series is refused, since even its value at x = 0 may hide a zero."""
        is_singular = not args[0] and (node.op == "^" or node.data == "log")
        if is_singular or super().derivative_of(node, args, 1) is None:
            what = "a cycle under a timer, or nested integrals," if isinstance(node.data, Atom) else "a function"
            raise NoClosedForm(f"they enter through {what} for which no power series is known")
        if node.data == "log" and args[0] is ONE and not order:
            return ZERO
        return super().derivative_of(node, args, order) or ZERO


class _Entries:
    """Gives the first terms of expressions, each from a series that is only as long as its cancellations need."""

    def __init__(self, small: Collection[str]) -> None:
        self.attempts = [_Scaled(small, length) for length in _LENGTHS]

    def first(self, node: Node, count: int) -> Series:
        """The first terms of an expression that is not 0."""
        for attempt in self.attempts:
            try:
                if attempt.length >= count and len((series := attempt.of(node)).terms) >= count:
                    return Series(series.lowest, series.terms[:count])
            except TooShort:
                continue
        raise NoClosedForm(f"no power series in them was found within {_LENGTHS[-1]} terms")


def leading_of(node: Node, small: Collection[str]) -> Leading:
    """The leading term of an expression in free parameters and transforms. Raises `NoClosedForm` if none is found."""
    if vanishes(node):
        return Leading(ZERO, 0)
    series = _Entries(small).first(node, 1)
    return Leading(series.terms[0], series.lowest)


def leading_term(model: CheckedModel, value: Node, small: Collection[str], level: int = 2) -> Leading:
    """The leading term of a measure's `value` as the free parameters in `small` go to 0 together.

    At level 2 the laws stay arbitrary, but for those that hold a small parameter: the k-th moment of a timer is
    `Transform(timer, k)` at 0, but for its sign. At level 3 they are the declared ones.
    Raises `NoClosedForm` if the level has no formulas, or the measure has no power series.
    """
    require_size(model)
    values = {name: x for name, x in model.defaults.items() if name not in small}
    whole = build_graph(model)
    if idle := never_first(Supports(whole, model.shapes, values), Supports(whole, {}, {})):
        progress.remark(
            f"at the model's values {idle}; a leading term for any laws may then be wrong for the declared ones,"
            " and one for the declared laws holds only at such values"
        )
    if level == 2:
        return _solved(model, value, small, *_arbitrary(model, small))
    model.require_laws()

    def declared(graph: Graph, kernel: Kernel) -> Leading:
        # What cannot happen is left out first, since its chance could cancel from the term.
        def possible(part: Graph) -> Stays:
            supports, stays = Supports(part, model.shapes, values), kernel(part)
            return lambda start, power=None: supports.pruned(start, stays(start, power))

        return _solved(model, value, small, graph, possible if idle else kernel)

    # The declared laws may have a series where arbitrary ones have none, or have another.
    with suppress(NoClosedForm, ZeroDivisionError):
        found = declared(*_arbitrary(model, small))
        if not vanishes(term := under_laws(model, found.term)) or not found.term:
            return found._replace(term=term)
    found = declared(*kernel_at(model, 3, laplace=False, all_phases=False))
    return found._replace(term=under_laws(model, found.term))


def under_laws(model: CheckedModel, term: Node) -> Node:
    """The term with each moment and integral that has a closed form under the declared laws."""

    def rule(node: Node, args: list[Node]) -> Node | None:
        if isinstance(atom := node.data, Transform) and not args[0]:
            law = model.shapes[atom.timer]
            moment = law.moment(atom.order) if law.has_moments else None
            return None if moment is None else (-1) ** atom.order * moment
        return closed_form(atom, args, model.shapes) if isinstance(atom, Atom) else None

    return rewrite([term], rule)[0]


def timers_with(model: CheckedModel, small: Collection[str]) -> list[str]:
    """The timers whose declared laws hold a small parameter."""
    return [name for name, law in model.shapes.items() if not set(small).isdisjoint(variables(law.arguments))]


def _arbitrary(model: CheckedModel, small: Collection[str]) -> tuple[Graph, Kernel]:
    """The graph and kernel for arbitrary laws, in which the timers that hold a small parameter are phases."""
    whole = general(model)[0]
    counts, slow = phase_counts(whole, model.shapes), timers_with(model, small)
    graph = expand_phases(whole, model.shapes, {timer: counts[timer] for timer in slow if timer in counts})
    if not has_formulas(graph):
        raise NoClosedForm("the phases of the laws that hold them leave no formula for arbitrary laws")
    return graph, lambda part: GeneralKernel(part, ZERO, "" if part is graph else "'").stays


def _solved(model: CheckedModel, value: Node, small: Collection[str], graph: Graph, kernel: Kernel) -> Leading:
    entries: list[Node] = []

    def noted(nodes: Sequence[Node]) -> list[Node]:
        entries.extend(node for node in nodes if not vanishes(node))
        return [ZERO if vanishes(node) else node for node in nodes]

    rewards = list(dict.fromkeys(node.data for node in ordered([value]) if isinstance(node.data, Reward)))
    quotients = reward_quotients(graph, kernel, rewards, convert=noted)
    if any(quotients[reward][0] is INFINITY for reward in rewards):
        raise NoClosedForm("it is infinite, as failure is not certain")
    used = {timer for node in ordered(entries) if isinstance(node.data, Atom) for timer in timers_of(node.data)}
    if hidden := [timer for timer in timers_with(model, small) if timer in used]:
        raise NoClosedForm(f"they stand in the law of {quoted(hidden[0])}, which is no chain of exponential phases")

    def solution(node: Node, _: list[Node]) -> Node | None:
        return quotients[node.data][0] / quotients[node.data][1] if isinstance(node.data, Reward) else None

    try:
        (whole,) = rewrite([model.resolve(value)], solution)
    except ZeroDivisionError:
        raise NoClosedForm("it divides by zero") from None
    if vanishes(whole):
        return Leading(ZERO, 0)
    of_entries = _Entries(small)
    for length in (length for length in _LENGTHS if length <= _MOST_CANCELLED):
        series = _Scaled(small, length)
        series.known |= {node: of_entries.first(node, length) for node in entries}
        try:
            if (found := series.of(whole)).terms:
                parts = ordered(term for node in entries for term in of_entries.first(node, length).terms)
                moments = (node.data for node in parts if isinstance(node.data, Transform) and not node.args[0])
                return Leading(share(found.terms[:1])[0], found.lowest, tuple(moments))
        except TooShort:
            continue
    raise NoClosedForm(f"no power series in them was found within {_MOST_CANCELLED} terms")
