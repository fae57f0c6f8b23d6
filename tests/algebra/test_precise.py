"""Special functions in decimals, where floats would underflow or overflow."""

import decimal
from decimal import Decimal

import mpmath
import pytest

from derive.algebra.node import ONE, call
from derive.algebra.precise import CONTEXT, decimal_leaf


@pytest.mark.parametrize(
    ("name", "x"), [("erfc", "-3"), ("erfc", "0"), ("erfc", "1e6"), ("gamma", "0.5"), ("gamma", "1e4")]
)
def test_against_mpmath(name, x):
    with decimal.localcontext(CONTEXT), mpmath.workdps(80):
        found = decimal_leaf(call(name, ONE), [Decimal(x)])
        assert abs(mpmath.mpf(str(found)) / getattr(mpmath, name)(mpmath.mpf(x)) - 1) < 1e-55
