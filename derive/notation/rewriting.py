"""Looking inside an expression, and replacing its parts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from derive.notation.expression import Expression, Number, Power, Product, Sum, add, multiply, power, split, terms_of


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and everything inside it, outermost first."""
    stack = [expression]
    while stack:
        yield (current := stack.pop())
        stack += reversed(current.parts)


def substituted(expression: Expression, values: Mapping[Expression, Expression]) -> Expression:
    """The expression with some parts of its sums, products and powers replaced."""
    if expression in values:
        return values[expression]
    if not isinstance(expression, Sum | Product | Power):
        return expression
    parts = [substituted(part, values) for part in expression.parts]
    if all(new is old for new, old in zip(parts, expression.parts, strict=True)):
        return expression
    if isinstance(expression, Product):
        return multiply(expression.coefficient, *parts)
    return add(*parts) if isinstance(expression, Sum) else power(*parts)


def multiplied_out(expression: Expression) -> Expression:
    """The expression with its products of sums expanded."""
    if isinstance(expression, Sum):
        return add(*map(multiplied_out, expression.terms))
    coefficient, factors = split(expression)
    terms: list[Expression] = [Number(coefficient)]
    for factor in factors:
        inner = terms_of(multiplied_out(factor)) if isinstance(factor, Sum) else (factor,)
        terms = [left * right for left in terms for right in inner]
    return add(*terms)
