"""Two expressions at real points: their agreement where there is no exact proof, and the witness of a difference."""

from __future__ import annotations

import decimal
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from flint import arb, ctx, fmpq

from derive.algebra.node import Node, whole_number
from derive.algebra.precise import CONTEXT, number_text
from derive.algebra.walk import evaluate, ordered, variables
from derive.errors import DeriveError
from derive.kernel.atoms import Atom, timers_of
from derive.model.records import CheckedModel
from derive.model.rewards import Reward
from derive.solve.letters import S
from derive.verify.functions import AGE, STEP, Inverse, LawValue
from derive.verify.proof.estimates import estimates
from derive.verify.proof.identity import GivenLaws
from derive.verify.proof.measured import ModelNumbers, ValueWithError
from derive.verify.proof.points import Values, sample_points, with_values
from derive.verify.refusals import NotChecked

_BALL_DIGITS = 200
_BALL_FUNCTIONS = ("exp", "log", "gamma", "erfc", "cos", "sin")
_AGREEING_POINTS = 4
_TRIED_POINTS = 6
_FEWEST_DIGITS = 7  # Agreement to fewer says too little.
_PLAIN_GAP = Decimal("1e-6")  # A witness that shows in the first six digits is preferred.
_FAINT_MARGIN = 1000  # An error estimate may be a little low, so a faint difference must be this far outside it.
_ROUNDING = Decimal("1e-45")  # What a true 0 may come out as.


class Witness(NamedTuple):
    """A point at which the printed formula and the true one have different values."""

    at: dict[str, str]
    laws: dict[str, str]
    printed: float
    derived: float
    model: CheckedModel


def _at_points(
    model: CheckedModel, laws: GivenLaws, pair: Sequence[Node], count: int
) -> Iterator[tuple[Values, ValueWithError, ValueWithError]]:
    """Both expressions at each sample point at which they have values."""
    for point in sample_points(model, count):
        try:
            claimed, derived = estimates(ModelNumbers(with_values(model, point)), laws, pair, point)
        except NotChecked:
            raise
        except DeriveError:
            continue
        if not any(x.is_nan() for x in (*claimed, *derived)):
            yield point, claimed, derived


def _gap(claimed: ValueWithError, derived: ValueWithError) -> Decimal:
    """The relative difference, or 0 if the errors explain it."""
    if claimed.value == derived.value:
        return Decimal(0)
    with decimal.localcontext(CONTEXT):
        difference = abs(claimed.value - derived.value)
        if not difference.is_finite():
            return Decimal(1)
        is_zero = not min(abs(claimed.value), abs(derived.value)) and difference < _ROUNDING
        if is_zero or difference <= claimed.error + derived.error:
            return Decimal(0)
        return difference / max(abs(claimed.value), abs(derived.value))


def agreement(model: CheckedModel, laws: GivenLaws, pair: Sequence[Node]) -> str | None:
    """How two closed forms are seen to agree at sample points, in words. None if they are not."""
    calls = [node.data for node in ordered(pair) if node.op == "call"]
    if all(function in _BALL_FUNCTIONS for function in calls) and _agree_as_balls(model, pair):
        return (
            f"interval arithmetic at {_AGREEING_POINTS} random points, where both sides"
            f" agree to a relative error below 1e-{_BALL_DIGITS}"
        )
    digits: list[int] = []
    for _, claimed, derived in _at_points(model, laws, pair, _TRIED_POINTS):
        if _gap(claimed, derived):
            return None
        with decimal.localcontext(CONTEXT):
            error = (claimed.error + derived.error) / abs(derived.value) if claimed.error + derived.error else _ROUNDING
        if error.is_finite() and -error.adjusted() >= _FEWEST_DIGITS:
            digits.append(min(-error.adjusted() - 1, 9))
        if len(digits) == _AGREEING_POINTS:
            return f"numerical agreement at {_AGREEING_POINTS} points, to {min(digits)} digits; this is not a proof"
    return None


def _agree_as_balls(model: CheckedModel, pair: Sequence[Node]) -> bool:
    """Whether two closed forms agree to hundreds of digits at random points, in FLINT's interval arithmetic."""
    points = list(sample_points(model, _AGREEING_POINTS + 1, digits=18))[1:]
    with ctx.workdps(3 * _BALL_DIGITS):
        for point in points:

            def leaf(node: Node, args: list[arb], point: Values = point) -> arb:
                if node.op in ("number", "variable"):
                    return arb(fmpq(*(node.data if node.op == "number" else point[node.data]).as_integer_ratio()))
                if node.op == "^":
                    return args[0] ** (whole_number(node.args[1]) or args[1])
                return getattr(args[0], node.data)()

            left, right = evaluate(pair, leaf)
            if not abs(left - right) < abs(right) * arb(10) ** -_BALL_DIGITS:
                return False
    return len(points) == _AGREEING_POINTS


def _timers_in(model: CheckedModel, nodes: Sequence[Node]) -> set[str]:
    """The timers on whose laws some expressions depend."""
    functions = [node.data for node in ordered(nodes) if node.op == "call"]
    if any(isinstance(function, Reward | Inverse) for function in functions):
        return set(model.shapes)
    timers = {function.timer for function in functions if isinstance(function, LawValue)}
    return timers | {timer for function in functions if isinstance(function, Atom) for timer in timers_of(function)}


def _variables_in(model: CheckedModel, nodes: Sequence[Node], timers: set[str]) -> list[str]:
    """The parameters, and s, on which some expressions depend, themselves or through these timers' laws."""
    used = set(variables([*nodes, *(x for timer in timers for x in model.shapes[timer].arguments)]))
    if any(isinstance(node.data, Reward | Inverse) for node in ordered(nodes)):
        used.update(model.free)
    return [name for name in [*model.free, S.data, AGE.data, STEP.data] if name in used]


def find_witness(printed: Node, true: Node, models: Sequence[CheckedModel]) -> Witness | None:
    """A point at which the two differ, under the laws of one of the models. A plain difference is preferred."""
    faint = None
    for model in models:
        laws, timers = GivenLaws(model.shapes), _timers_in(model, [printed, true])
        pair = laws.closed([printed, true])
        for point, claimed, derived in _at_points(model, laws, pair, _TRIED_POINTS):
            if not (gap := _gap(claimed, derived)):
                continue
            at = {name.lstrip("@"): number_text(point[name]) for name in _variables_in(model, pair, timers)}
            texts = {name: timer.law.text for name, timer in model.timers.items() if name in timers and timer.law}
            witness = Witness(at, texts, float(claimed.value), float(derived.value), with_values(model, point))
            if gap > _PLAIN_GAP:
                return witness
            if abs(claimed.value - derived.value) > _FAINT_MARGIN * (claimed.error + derived.error):
                faint = faint or witness
    return faint
