"""Expressions for the terminal, in a form that can be typed back as a claim."""

from __future__ import annotations

from derive.notation import expression as ex
from derive.notation.expression import Expression
from derive.notation.latex import capital
from derive.notation.order import above_and_below, sorted_terms

_CONSTANTS = {"infinity": "inf", "undefined": "nan"}


def plain(expression: Expression) -> str:
    """The expression as one line of text."""
    if isinstance(expression, ex.Equation):
        return f" {expression.relation} ".join(map(plain, expression.sides))
    first, *rest = sorted_terms(expression)
    terms = [f"{' - ' if ex.is_negative(term) else ' + '}{_term(term)}" for term in rest]
    return "".join(["-" * ex.is_negative(first), _term(first), *terms])


def _term(term: Expression) -> str:
    above, below = above_and_below(term)
    above = above if isinstance(term, ex.Product) and term.as_written else sorted(above, key=_position)
    top, bottom = ("*".join(map(_factor, factors)) for factors in (above, below))
    return (top or "1") + (f"/({bottom})" if len(below) > 1 else f"/{bottom}" if below else "")


def _position(factor: Expression) -> tuple[int, str]:
    """Symbols lead a term, as they do in SymPy's text: mu_0*p_10*lambda."""
    base = factor.base if isinstance(factor, ex.Power) else factor
    if isinstance(base, ex.Notated):
        return 1, base.symbol.letter
    return 0 if isinstance(base, ex.Number | ex.Digits) else 2, ""


def _factor(factor: Expression) -> str:
    match factor:
        case ex.Number(value) if value >= 0 and value.denominator == 1:
            return str(value)
        case ex.Digits(text) | ex.Foreign(_, text) | ex.Name(text):
            return text
        case ex.Notated(symbol, spelling):
            return spelling.plain(symbol)
        case ex.TimerCall():
            return f"{_timer_name(factor)}({plain(factor.argument)})"
        case ex.Call(name, arguments) | ex.LawCall(name, arguments):
            return f"{name}({', '.join(map(plain, arguments))})" if arguments else _CONSTANTS.get(name, name)
        case ex.Power(base, exponent) if exponent == ex.ONE / 2:
            return f"sqrt({plain(base)})"
        case ex.Power(base, exponent):
            return "^".join(f"({plain(x)})" if isinstance(x, ex.Power) else _factor(x) for x in (base, exponent))
        case ex.Integral(body, variable, low, high):
            return f"Integral({plain(body)}, ({plain(variable)}, {plain(low)}, {plain(high)}))"
        case ex.Limit(body, variable, target):
            return f"Limit({plain(body)}, {plain(variable)}, {plain(target)})"
        case ex.Convolution(left, right, stieltjes):
            return f"{_factor(left)} {'(S)' if stieltjes else '(c)'} {_factor(right)}"
        case ex.Cases(values, conditions):
            pairs = zip(map(plain, values), [*map(plain, conditions), "True"], strict=False)
            return f"Piecewise({', '.join(f'({value}, {when})' for value, when in pairs)})"
    return f"({plain(factor)})"


def _timer_name(call: ex.TimerCall) -> str:
    timer = call.timer
    if call.role == "transform":
        return f"{timer}*" + ("'" * call.order if call.order < 4 else f"^({call.order})")
    return {
        "density": timer,
        "distribution": capital(timer),
        "survival": f"{capital(timer)}bar",
        "hazard": f"h_{timer}",
        "cumulative hazard": f"H_{timer}",
    }[call.role]
