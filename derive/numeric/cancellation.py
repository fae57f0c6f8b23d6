"""A model's own expressions, in forms that keep their digits in floating point.

The elimination subtracts nothing, but a user does: 1 - exp(-x), 1 - (1 - ber)^bits, log(1 + x). Such an expression
gets a second form, in which what cancels has been taken out exactly. That form may be the worse one where nothing is
small, so the program chooses at each point: the rounding error of a sum is proportional to the sum of the sizes of
its terms (Higham, Accuracy and Stability of Numerical Algorithms, 2002, section 4.2), and the smaller size wins.
The same size tells when even the best form has cancelled, so that the program can warn.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce

from derive.algebra.fingerprint import fingerprint, same
from derive.algebra.node import INFINITY, ONE, ZERO, Node, call, exp, low_power, number, total, whole_number
from derive.algebra.walk import ordered, rewrite
from derive.model.rewards import Reward
from derive.numeric.expansion import Expander, Remainder

_HALF = number(Fraction(1, 2))
_NEAR_ONE = Fraction(1, 1000)  # A typed value this close to 1 is worth taking by its complement.
_HIGHEST_ORDER = 4  # Of the series. That serves the chance of four errors or more in a word.
_ROUNDING = Fraction(1, 10**14)  # A difference of terms below this share of their size has no right digit.


class SteadyForms:
    """Call it on an expression for an equal one that keeps its digits. `defaults` tell which parameters are near 1.

    A sum among the `checked` nodes, such as the prob 1 - p - q, is exactly 0 where it is meant to be, and never just
    below. A `watched` sum is one of terms that may cancel all the same, and is 0 where only their errors are left.
    """

    def __init__(
        self, defaults: Mapping[str, Fraction], checked: Collection[Node] = (), watched: Collection[Node] = ()
    ) -> None:
        self._defaults, self._checked, self._watched = defaults, checked, watched
        self._forms: dict[Node, Node] = {}
        self._sizes: dict[Node, Node] = {}  # Of the terms of each sum, and of each product of sums.
        self._logarithms: dict[Node, Node | None] = {}
        self._products: set[Node] = set()  # The sums whose form is a product, in which nothing can cancel.
        self._open_ratios: set[tuple[int, int]] = set()  # The fingerprints of each a and b that `_by_ratio` is at.
        orders = range(1, _HIGHEST_ORDER + 1)
        self._expanders = [[Expander(self, order, keeps) for order in orders] for keeps in (False, True)]
        self._excess = cache(self._excess_over_one)
        self.is_near_one = cache(self._is_near_one)

    def __call__(self, node: Node) -> Node:
        """The form of an expression that keeps its digits."""
        return rewrite([node], self._steady, self._forms)[0]

    def share_left(self, sums: Iterable[Node]) -> Node | None:
        """The least share of its terms' size that the form of one of these sums keeps. None if there is no sum."""
        shares = [_if_smaller(ZERO, self._size(part), self(part) / self._size(part), ONE) for part in sums]
        return reduce(_smaller, shares) if shares else None

    def open_differences(self, expressions: Iterable[Node]) -> list[Node]:
        """The sums that are factors of these expressions, and may cancel in spite of their forms.

        A rational sum is left out: multiplied out, it cancels only where it is meant to, as 1 - p - q does. So is a sum
        of a measure's terms, which `cancelling_sums` judges.
        """
        factors = ordered(expressions, lambda part: part.op not in ("named", "neg", "*", "/", "^"))
        sums = [part for part in factors if part.op in ("+", "-") and _subtracts(part)]
        sums = [part for part in sums if not (_is_rational(part) or _has_terms(part))]
        for part in sums:
            self(part)
        return [part for part in sums if part not in self._products]

    def complement(self, leaf: Node) -> Node | None:
        """1 minus a share of time, or minus a parameter whose own value is close to 1."""
        if isinstance(leaf.data, Reward) and leaf.data.complement:
            return call(leaf.data.complement)
        if leaf.op == "variable" and 0 < 1 - self._defaults.get(leaf.data, 0) <= _NEAR_ONE:
            return call("complement", leaf)
        return None

    def logarithm(self, node: Node) -> Node | None:
        """The logarithm of a product of exponentials, powers and factors near 1, as a sum. None for anything else."""
        for part in ordered([node], lambda part: part.op not in ("named", "^", "*", "/"), self._logarithms):
            self._logarithms[part] = self._log_from_operands(part)
        return self._logarithms[node]

    def _log_from_operands(self, node: Node) -> Node | None:
        if _is_call(node, "exp"):
            return node.args[0]
        if node.op == "named":
            return self._logarithms[node.args[0]]
        if node.op == "^":
            base, exponent = node.args
            inner = self._log_of_factor(base)
            if inner is None and whole_number(exponent) is None:
                inner = call("log", base)
            return None if inner is None else exponent * inner
        if node.op in ("*", "/"):
            left, right = map(self._log_of_factor, node.args)
            if left is not None and right is not None:
                return left + right if node.op == "*" else left - right
        return ZERO if node is ONE else None

    def _log_of_factor(self, node: Node) -> Node | None:
        found = self._logarithms[node]
        return call("log", node) if found is None and self.is_near_one(node) else found

    def _is_near_one(self, node: Node) -> bool:
        if node.op == "number":
            return bool(abs(node.data - 1) <= _NEAR_ONE)
        remainders = (expanders[0].remainder(node, -ONE) for expanders in self._expanders)
        return any(remainder and remainder.has_cancelled for remainder in remainders)

    def _steady(self, node: Node, args: list[Node]) -> Node | None:
        """The rule for one node, whose operands have their forms already."""
        if node.op in ("+", "-"):
            return self._steady_sum(node, args)
        if node.op in ("named", "neg", "*", "/") and any(arg in self._sizes for arg in node.args):
            self._sizes[node] = self._size_of_product(node)
        is_high_power = node.op == "^" and low_power(node) is None
        if (is_high_power or _is_call(node, "log")) and (excess := self._excess(node.args[0])):
            logarithm = call("log1p", excess)
            if is_high_power:
                return _if_smaller(excess, _HALF, exp(args[1] * logarithm), Node("^", tuple(args)))
            return _if_smaller(excess, _HALF, logarithm, call("log", *args))
        return None

    def _excess_over_one(self, node: Node) -> Node | None:
        """node - 1, if that has more digits than the node itself can hold."""
        is_near_one = self.is_near_one(node) or self.logarithm(node) is not None
        return self(node - 1) if is_near_one else None

    def _size(self, node: Node) -> Node:
        return self._sizes.get(node) or call("magnitude", self(node))

    def _size_of_product(self, node: Node) -> Node:
        """What has cancelled in a factor still counts in the size of the product."""
        if node.op == "/":
            return self._size(node.args[0]) / call("magnitude", self(node.args[1]))
        return math.prod(map(self._size, node.args), start=ONE)

    def _steady_sum(self, node: Node, args: list[Node]) -> Node:
        left, right = node.args
        if node.op == "-" and left is ONE and right.op == "variable":
            return call("complement", right)
        if node.op == "-" and node in self._checked and (left.args or right.args):
            value = call("difference", *args)
        else:
            value = node if args == [left, right] else Node(node.op, tuple(args))
        size = self._size(left) + self._size(right)
        if _subtracts(node):
            value, size = self._best_form(node, value, size)
        self._sizes[node] = size
        return _if_smaller(value, _ROUNDING * size, ZERO, value) if node in self._watched else value

    def _best_form(self, node: Node, value: Node, size: Node) -> tuple[Node, Node]:
        """A difference and the size of its terms, given those of its plain form."""
        is_rational = _is_rational(node)
        ways = [self._expanders[0][:1]] if is_rational else self._expanders
        remainders = list(dict.fromkeys(found for way in ways for found in _remainders(node, way)))
        for remainder in remainders:
            if remainder.is_product and _holds_everywhere(remainder.value):
                self._products.add(node)
                return remainder.value, remainder.size
        added, subtracted = _signed_terms(node)
        if added and subtracted and not (is_rational and remainders):
            a, b = total(added), total(subtracted)
            if found := self._by_ratio(a, b, value, size):
                value, size = found
                remainders = [remainder for remainder in remainders if not remainder.is_product]  # The same again.
            else:
                value, size = self._by_squares(a, b, value, size) or (value, size)
        for remainder in remainders:
            value = _if_smaller(remainder.size, size, remainder.value, value)
            size = _smaller(remainder.size, size)
        return value, size

    def _by_ratio(self, a: Node, b: Node, value: Node, size: Node) -> tuple[Node, Node] | None:
        """a - b by way of a / b. None if that leads back to a - b, as log a - log b and a / b - 1 do to each other."""
        key = fingerprint(a), fingerprint(b)
        if key in self._open_ratios:
            return None
        self._open_ratios.add(key)
        found = self._ratio_form(a, b, value, size)
        self._open_ratios.remove(key)
        return found

    def _ratio_form(self, a: Node, b: Node, value: Node, size: Node) -> tuple[Node, Node] | None:
        """a - b as b (exp(log a - log b) - 1), or for two logarithms as that of one quotient."""
        if _is_call(a, "log") and _is_call(b, "log") and self.is_near_one(ratio := a.args[0] / b.args[0]):
            logarithm = self(call("log", ratio))
            return logarithm, call("magnitude", logarithm)
        if a.op == b.op == "^" and same(a.args[1], b.args[1]) and self.is_near_one(ratio := a.args[0] / b.args[0]):
            gap = a.args[1] * call("log", ratio)
        elif (log_a := self.logarithm(a)) is not None and (log_b := self.logarithm(b)) is not None:
            gap = log_a - log_b
        else:
            return None
        near, near_size = self(b) * call("expm1", self(gap)), self._size(b) * self._size(gap)
        if not near:
            return None
        return _if_smaller(self(gap), _HALF, near, value), _if_smaller(self(gap), _HALF, near_size, size)

    def _by_squares(self, a: Node, b: Node, value: Node, size: Node) -> tuple[Node, Node] | None:
        """a - b as (a^2 - b^2) / (a + b), if one of them is a square root."""
        if not (_is_root(a) or _is_root(b)):
            return None
        squares = [x.args[0] if _is_root(x) else x * x for x in (a, b)]
        gap, both = squares[0] - squares[1], self(a) + self(b)
        near, near_size = self(gap) / both, self._size(gap) / call("magnitude", both)
        return _if_smaller(value, both, near, value), _if_smaller(value, both, near_size, size)


def _remainders(node: Node, expanders: Sequence[Expander]) -> list[Remainder]:
    """What is left of a sum, for each order of the series at which more of it cancels."""
    left, right = node.args[0], node.args[1] if node.op == "+" else -node.args[1]
    first = expanders[0].remainder(left, right)
    if first is None:
        return []
    found = [first]
    for expander in expanders[1:]:
        remainder = expander.remainder(left, right)
        if remainder and remainder.degree > found[-1].degree:
            found.append(remainder)
    return found if first.has_cancelled else found[1:]


def cancelling_sums(measure: Node) -> list[Node]:
    """The sums in a measure that subtract one term from another, as a variance does.

    A linear sum of long-run terms with prices, such as a profit, is left out. It is small only near its break-even
    point, where the last digits of the prices themselves decide it.
    """
    order = ordered([measure])
    holds_terms: set[Node] = set()
    for node in order:
        if isinstance(node.data, Reward) or not holds_terms.isdisjoint(node.args):
            holds_terms.add(node)

    def is_priced(node: Node) -> bool:
        parts = ordered([node])
        if any(isinstance(x.data, Reward) and x.data.until_failure for x in parts):
            return False
        others = [x for x in parts if x in holds_terms and x.args and x.op not in ("+", "-", "neg")]
        return bool(others) and all(map(is_price_times_term, others))

    def is_price_times_term(node: Node) -> bool:
        holding = [arg in holds_terms for arg in node.args]
        return (node.op == "*" and not all(holding)) or (node.op == "/" and not holding[1])

    sums = [node for node in order if node.op in ("+", "-") and node in holds_terms]
    partial = {arg for node in sums for arg in node.args}
    return [node for node in sums if node not in partial and _subtracts(node) and not is_priced(node)]


def _signed_terms(node: Node) -> tuple[list[Node], list[Node]]:
    """The terms that a sum adds, and those that it subtracts."""
    added: list[Node] = []
    subtracted: list[Node] = []
    pending = [(node, True)]
    opened: set[Node] = set()  # A sum that occurs again counts as one term, or shared parts would multiply.
    while pending:
        part, is_added = pending.pop()
        if part.op in ("+", "-") and part not in opened:
            opened.add(part)
            pending += [(part.args[0], is_added), (part.args[1], is_added == (part.op == "+"))]
        elif part.op == "neg":
            pending.append((part.args[0], not is_added))
        elif part.op == "number" and part.data < 0:
            pending.append((-part, not is_added))
        else:
            (added if is_added else subtracted).append(part)
    return added, subtracted


def _subtracts(node: Node) -> bool:
    """Whether a sum has a term with a minus sign, which may stand on the term's first factor."""
    added, subtracted = _signed_terms(node)
    for term in added:
        while term.op in ("*", "/"):
            term = term.args[0]
        if term.op == "neg" or (term.op == "number" and term.data < 0):
            return True
    return bool(subtracted)


def _is_call(node: Node, function: str) -> bool:
    return node.op == "call" and node.data == function


def _is_root(node: Node) -> bool:
    return node.op == "^" and same(node.args[1], _HALF)


def _has_terms(node: Node) -> bool:
    return any(isinstance(part.data, Reward) for part in ordered([node]))


def _is_rational(node: Node) -> bool:
    return not any(map(_is_transcendental, ordered([node])))


def _is_transcendental(node: Node) -> bool:
    return _is_call(node, "exp") or _is_call(node, "log") or (node.op == "^" and whole_number(node.args[1]) != 2)


def _holds_everywhere(node: Node) -> bool:
    """Whether a form has no logarithm and no series, which may fail where the expression itself does not."""
    return not any(_is_call(part, "log") or part is INFINITY for part in ordered([node]))


def _if_smaller(x: Node, y: Node, then: Node, otherwise: Node) -> Node:
    """`then` where |x| < |y|, and `otherwise` elsewhere, which includes where x is not a number."""
    return call("if_smaller", x, y, then, otherwise)


def _smaller(x: Node, y: Node) -> Node:
    return _if_smaller(x, y, x, y)
