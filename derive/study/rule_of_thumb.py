"""A measure's leading term when failures are rare, and how far it is from the measure at the model's values."""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from derive.algebra.node import ONE, Node, call, variable
from derive.algebra.precise import CONTEXT
from derive.algebra.rational import Ring
from derive.algebra.walk import rewrite, variables
from derive.errors import DeriveError, TooLarge
from derive.kernel.ageing import nested_integral
from derive.kernel.atoms import Nested, Race, Transform, timers_of
from derive.kernel.particular import race_integrals
from derive.kernel.routes import NoClosedForm
from derive.model.records import CheckedModel, Measure
from derive.model.rewards import UP, Reward
from derive.model.settings import tie_branches
from derive.numeric.evaluate import assessed_measures
from derive.numeric.exact import Point
from derive.solve.leading import Leading, leading_term, under_laws
from derive.solve.levels import ClosedForms, Expanded
from derive.wording import listed

_MOST_TERMS = 500  # A longer leading term is given in steps.
_WORK = 20_000_000  # A budget for `Ring`: a fraction of a second.


class RuleOfThumb(NamedTuple):
    """The `leading` term of a measure, or if it `is_complement` of 1 minus the measure.

    `values` are the term and what it stands for at the model's values, or None if the model lacks some.
    """

    measure: str
    level: int
    leading: Leading
    is_complement: bool
    values: tuple[Decimal, Decimal] | None

    @property
    def relative_error(self) -> float | None:
        """The distance of the term from the exact value, as a share of that."""
        if self.values is None:
            return None
        term, exact = self.values
        with decimal.localcontext(CONTEXT):
            return 0.0 if term == exact and exact.is_finite() else float(abs((term - exact) / exact))

    def closed_form(self) -> ClosedForms:
        """The term as N/D, with E(g^k) for the k-th moment of the timer g."""

        def moments(node: Node, args: list[Node]) -> Node | None:
            if isinstance(atom := node.data, Transform) and not args[0]:
                return (-1) ** atom.order * call("E", variable(atom.timer) ** atom.order)
            return args[0] if node.op == "named" else None

        (term,) = rewrite([self.leading.term], moments)
        try:
            ring = Ring([term], None, _WORK)
            (ratio,) = ring.convert([term])
            if len(ratio.numerator) + len(ratio.denominator) <= _MOST_TERMS:
                top, bottom = (call(Expanded(ring, x)) for x in (ratio.numerator, ratio.denominator))
                return ClosedForms(self.level, {self.measure: (top, bottom)}, True)
        except TooLarge:
            pass
        return ClosedForms(self.level, {self.measure: (term, ONE)}, False)


def with_small(model: CheckedModel, texts: Sequence[str]) -> tuple[CheckedModel, list[str]]:
    """The model with its branches tied so that the small parameters stay free, and the names of those."""
    small = list(dict.fromkeys(model.parameter_named(text) for text in texts))
    if not small:
        raise DeriveError("name at least one parameter that is small")
    first = {name: model.parameters[name] for name in small}  # Of two branches, the later one is tied.
    model = tie_branches(replace(model, parameters={**first, **model.parameters}))
    if tied := [name for name in small if name not in model.free]:
        others = listed(variables([model.resolve(variable(tied[0]))]))
        raise DeriveError(f"'{tied[0]}' follows from {others}, so it cannot go to 0 on its own")
    return model, small


def rule_of_thumb(model: CheckedModel, measure: str, small: Sequence[str], level: int) -> RuleOfThumb:
    """The leading term at level 2 or 3. The model and the names are those of `with_small`.

    It is that of the complement for a share of time that tends to 1, and for an availability unless that tends to 0.
    """
    if level not in (2, 3):
        raise DeriveError("a leading term is given at level 2, in the moments, or at level 3, for the declared laws")
    value = model.measures[measure].value
    try:
        leading, is_complement = _telling_term(model, value, small, level)
        _require_moments(model, leading)
    except NoClosedForm as reason:
        opening = f"'{measure}' has no leading term in {listed(small)} at level {level}: "
        raise NoClosedForm(reason.at(model.place, opening)) from None
    value = call(value.data.complement) if is_complement else value
    model = replace(model, measures={measure: Measure(measure, value, "", model.place)})
    if model.missing_values():
        return RuleOfThumb(measure, level, leading, is_complement, None)
    values = _at_values(model, leading.term), assessed_measures(model)[measure].value
    return RuleOfThumb(measure, level, leading, is_complement, values)


def _require_moments(model: CheckedModel, leading: Leading) -> None:
    """Refuse a term if a law's tail is too heavy for it. A fractional power may then lead in its place."""
    from derive.laws.numbers import NumericLaw  # It brings NumPy.

    for moment in sorted(leading.moments, key=lambda moment: moment.order):
        law = model.shapes.get(moment.timer)
        is_checked = law and not law.has_moments and model.defaults.keys() >= set(variables(law.arguments))
        if law and is_checked and math.isinf(NumericLaw.of(law, model.defaults).moment(moment.order)):
            cause = f"it needs the moment of order {moment.order} of '{moment.timer}', which is infinite"
            raise NoClosedForm(cause, model.timers[moment.timer].place)


def _telling_term(model: CheckedModel, value: Node, small: Sequence[str], level: int) -> tuple[Leading, bool]:
    """The leading term of the value or of its complement, and whether it is the latter."""
    share = value.data
    if not isinstance(share, Reward) or not share.complement:
        return leading_term(model, value, small, level), False
    rest = leading_term(model, call(share.complement), small, level)
    if rest.order > 0:
        return rest, True
    own = leading_term(model, value, small, level)
    return (rest, True) if share == UP and own.term and not own.order else (own, False)


def _at_values(model: CheckedModel, term: Node) -> Decimal:
    """An expression in the parameters and the kernel's integrals, under the declared laws."""

    def integrated(node: Node, args: list[Node]) -> Node | None:
        atom = node.data
        if isinstance(atom, Nested):
            return nested_integral(atom, args, model.shapes)
        if isinstance(atom, Transform):
            return (-1) ** atom.order * race_integrals([model.shapes[atom.timer]], args[0], atom.order)[-1]
        if isinstance(atom, Race):
            laws = [model.shapes[timer] for timer in timers_of(atom)]
            return race_integrals(laws, args[0], atom.power)[-1 if atom.density else 0]
        return None

    with decimal.localcontext(CONTEXT):
        try:
            return Point(model, model.defaults)(rewrite([under_laws(model, term)], integrated))[0]
        except ZeroDivisionError:
            return Decimal(math.nan)
