"""A quick test of whether two expressions are the same function.

Each is evaluated modulo a 127-bit prime at one fixed pseudo-random point, with every call
treated as an unknown function. Two different expressions of degree d agree with chance d / 2^127.
"""

from __future__ import annotations

from functools import lru_cache
from hashlib import shake_128

from derive.algebra.node import Node, whole_number
from derive.algebra.walk import ordered

_PRIME = 170141183460469231731687303715884105703


@lru_cache(maxsize=1 << 14)
def scatter(key: str, modulus: int) -> int:
    """A pseudo-random residue that depends on the key alone."""
    return int.from_bytes(shake_128(key.encode()).digest(modulus.bit_length() // 8 + 16)) % modulus


def fingerprint(node: Node) -> int:
    """The expression's value at the fixed point. Equal functions have equal fingerprints."""
    if node.residue is None:
        for part in ordered([node], stop=lambda inner: inner.residue is not None):
            if part.residue is None:
                part.residue = _residue(part, [arg.residue or 0 for arg in part.args]) % _PRIME
    return node.residue or 0


def same(left: Node, right: Node) -> bool:
    """Whether two expressions are the same function."""
    return fingerprint(left) == fingerprint(right)


def vanishes(node: Node) -> bool:
    """Whether the expression is zero for all values."""
    return fingerprint(node) == 0


def _residue(node: Node, args: list[int]) -> int:
    match node.op:
        case "+":
            return args[0] + args[1]
        case "-":
            return args[0] - args[1]
        case "*":
            return args[0] * args[1]
        case "/" if args[1]:
            return args[0] * pow(args[1], -1, _PRIME)
        case "neg":
            return -args[0]
        case "named":
            return args[0]
        case "number" if node.data.denominator % _PRIME:
            return node.data.numerator * pow(node.data.denominator, -1, _PRIME)
        case "^" if (whole := whole_number(node.args[1])) is not None and (args[0] or whole > 0):
            return pow(args[0], whole, _PRIME)
    return scatter(repr((node.op, node.data, args)), _PRIME)
