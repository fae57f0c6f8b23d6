"""Rational functions over python-flint, with a budget so that no expansion runs away."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz_mpoly_ctx

from derive import limits
from derive.algebra.fingerprint import fingerprint
from derive.algebra.node import Node, low_power
from derive.algebra.symbol import IN_PLACE
from derive.algebra.walk import Stop, evaluate, ordered
from derive.errors import TooLarge

Polynomial = Any  # flint.fmpz_mpoly
_LARGEST_DEGREE = 5_000  # Past this, a greatest common divisor can take minutes.
_LARGEST_FACTORED = 600  # In terms.


class Ring:
    """Polynomials in the variables, calls and `stop` nodes under some expressions.

    The `given` variables are no generators: they get their values later, through `assign`.
    """

    def __init__(
        self, outputs: Iterable[Node], stop: Stop | None = None, work: int | None = None, given: Container[Node] = ()
    ) -> None:
        self._stop = stop
        found: dict[object, Node] = {}
        for node in ordered(outputs, self._is_generator):
            if self._is_generator(node) and node not in given:
                found.setdefault(self._key(node), node)
        self.generators = list(found.values())
        self.context = fmpz_mpoly_ctx.get(("x", max(len(found), 1)), "lex")
        self._index = {key: index for index, key in enumerate(found)}
        self._memo: dict[Node, Ratio] = {}
        self.one = self.context.constant(1)
        # A term's exponents take a machine word for every eight generators.
        self._words = 1 + len(found) // 8
        self.work_left = limits.EXPANSION_WORK if work is None else work

    def _is_generator(self, node: Node) -> bool:
        if node.op == "^":
            return low_power(node) is None
        return node.op in ("variable", "call", "item") or bool(self._stop and self._stop(node))

    def _key(self, node: Node) -> object:
        if self._stop and self._stop(node):
            return node.data if node.op == "named" and node.data != IN_PLACE else node
        return node.data if node.op == "variable" else fingerprint(node)

    def convert(self, nodes: Sequence[Node]) -> list[Ratio]:
        """Each node as a rational function in lowest terms."""
        return evaluate(nodes, self._leaf, self._is_generator, self._memo)

    def assign(self, nodes: Iterable[Node], values: Iterable[Ratio]) -> None:
        """Give these nodes their values, for later conversions."""
        self._memo.update(zip(nodes, values, strict=True))

    def _leaf(self, node: Node, args: list[Ratio]) -> Ratio:
        if node.op == "number":
            return Ratio(self, *map(self.context.constant, node.data.as_integer_ratio()))
        if args:
            return args[0] ** int(node.args[1].data)
        return Ratio(self, self.context.gen(self._index[self._key(node)]), self.one)

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product, charged to the budget. Raises `TooLarge` once that is spent."""
        pairs = len(left) * len(right)
        self.work_left -= (pairs + 100) * self._words
        if self.work_left < 0:
            raise TooLarge("the expanded N/D is too large")
        product = left * right
        if pairs > 16:
            # Long coefficients cost time that the count of terms does not show.
            limbs = product.coefficient(len(product) // 2).bit_length() // 64
            self.work_left -= pairs * limbs * (8 + limbs)
            if len(product) * max(2, self._words) > 2 * limits.EXPANSION_TERMS:
                raise TooLarge("the expanded N/D is too large")
        return product

    def clear(self, ratios: Sequence[Ratio]) -> list[Polynomial]:
        """The ratios times their least common denominator."""
        common = self.one
        for ratio in ratios:
            if not ratio.denominator.is_one():
                common = self.multiply(common, ratio.denominator / common.gcd(ratio.denominator))
        if common.is_one():
            return [ratio.numerator for ratio in ratios]
        return [self.multiply(ratio.numerator, common / ratio.denominator) for ratio in ratios]


class Ratio:
    """A rational function in lowest terms."""

    __slots__ = ("denominator", "numerator", "ring")

    def __init__(self, ring: Ring, numerator: Polynomial, denominator: Polynomial) -> None:
        if not denominator.is_one():
            if denominator.is_zero():
                raise ZeroDivisionError
            numerator, denominator = without_common_factor([numerator, denominator])
        self.ring, self.numerator, self.denominator = ring, numerator, denominator

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __add__(self, other: Ratio) -> Ratio:
        if self.denominator == other.denominator:
            return Ratio(self.ring, self.numerator + other.numerator, self.denominator)
        times = self.ring.multiply
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        numerator = times(self.numerator, theirs) + times(other.numerator, mine)
        return Ratio(self.ring, numerator, times(self.denominator, theirs))

    def __neg__(self) -> Ratio:
        return Ratio(self.ring, -self.numerator, self.denominator)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        times = self.ring.multiply
        numerator = times(self.numerator, other.numerator)
        if numerator.total_degree() > _LARGEST_DEGREE or self.denominator.total_degree() > _LARGEST_DEGREE:
            raise TooLarge("the expanded N/D is too large")
        return Ratio(self.ring, numerator, times(self.denominator, other.denominator))

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * Ratio(self.ring, other.denominator, other.numerator)

    def __pow__(self, exponent: int) -> Ratio:
        power = Ratio(self.ring, self.ring.one, self.ring.one)
        for _ in range(abs(exponent)):
            power = power * self if exponent > 0 else power / self
        return power


def without_common_factor(polynomials: Sequence[Polynomial]) -> list[Polynomial]:
    """Divide by the greatest common divisor, and leave the last one with a positive leading term."""
    common = polynomials[-1]
    for polynomial in sorted(polynomials[:-1], key=len):
        common = common.gcd(polynomial)
        if common.is_one():
            break
    if (polynomials[-1].leading_coefficient() < 0) != (common.leading_coefficient() < 0):
        common = -common
    return list(polynomials) if common.is_one() else [polynomial / common for polynomial in polynomials]


def factors(polynomial: Polynomial, most_terms: int = _LARGEST_FACTORED) -> tuple[int, list[tuple[Polynomial, int]]]:
    """The constant and the factors with their powers. A long polynomial is left whole."""
    if len(polynomial) > most_terms or polynomial.total_degree() > 200:
        return 1, [(polynomial, 1)]
    try:
        constant, found = polynomial.factor()
    except OverflowError:
        # python-flint 0.9 sorts integer factors by a comparison that overflows on long coefficients.
        context = polynomial.context()
        constant, over_fractions = fmpq_mpoly_ctx.get(context.names(), "lex").from_dict(polynomial.to_dict()).factor()
        found = [(context.from_dict({m: int(c) for m, c in factor.terms()}), power) for factor, power in over_fractions]
    return int(constant), [(factor, int(power)) for factor, power in found]
