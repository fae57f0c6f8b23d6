"""N and D are fixed only up to a sign. Readers expect both to be positive."""

from __future__ import annotations

import decimal
import math
from decimal import Decimal

from flint import fmpq, fmpq_mpoly

from derive.algebra.node import ONE, Node
from derive.algebra.precise import CONTEXT, decimal_leaf
from derive.algebra.rational import Polynomial, Ring
from derive.algebra.walk import evaluate, rewrite
from derive.kernel.atoms import Atom
from derive.kernel.closed_forms import ErlangComponent, rational_form
from derive.model.records import CheckedModel

_MOST_TERMS = 3_000  # Nobody looks at the sign of a longer polynomial.


def looks_negative(model: CheckedModel, ring: Ring, polynomial: Polynomial) -> bool:
    """Whether the polynomial is negative at a typical point. Only the look of a formula hangs on this."""
    if len(polynomial) > _MOST_TERMS or min(polynomial.coeffs()) > 0:
        return False
    laws = {timer: [ErlangComponent(ONE, 1, ONE)] for timer in model.timers}

    def exponential(node: Node, args: list[Node]) -> Node | None:
        return rational_form(node.data, args, laws) if isinstance(node.data, Atom) else None

    def leaf(node: Node, args: list[Decimal]) -> Decimal:
        if node.op == "variable":
            return Decimal(float(model.defaults.get(node.data) or 0.3))
        return decimal_leaf(node, args)

    with decimal.localcontext(CONTEXT):
        point = evaluate(rewrite(ring.generators, exponential), leaf)
    if not all(math.isfinite(x) for x in point):
        return False
    exact = [fmpq(*float(x).as_integer_ratio()) for x in point] or [fmpq(1)]
    return bool(fmpq_mpoly(polynomial)(*exact) < 0)
