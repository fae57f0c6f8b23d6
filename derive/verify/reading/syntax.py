"""The structure of a printed formula, by a Lark grammar over tokens that the model's names have guided."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import lark

from derive.errors import DeriveError, quoted

_GRAMMAR = """
    sum: signs? power (link? power)*
    link: signs | OPERATOR signs?
    signs: SIGN+
    ?power: atom | atom CARET signs? atom
    ?atom: LEAF -> leaf
        | group
        | FRAC atom atom -> fraction
        | FUNCTION group -> application
        | INTEGRAL sum DT -> integral
    group: OPEN sum CLOSE
    %declare SIGN OPERATOR CARET LEAF FRAC FUNCTION INTEGRAL DT OPEN CLOSE
"""


class Token(NamedTuple):
    """`meaning` is an operator's sign, a leaf's choice of meanings, or a function."""

    kind: str
    start: int
    end: int
    meaning: Any = None


@dataclass(eq=False)
class Part:
    """A leaf, group, fraction, power, application, integral, negation or sum, with its span in the text.

    A sum is flat: `links[n]` is the sign or operator before `parts[n]`, and "" is a product by juxtaposition.
    """

    kind: str
    start: int
    end: int
    parts: Sequence[Part] = ()
    links: Sequence[Token] = ()
    meaning: Any = None


def position_error(text: str, position: int, cause: str) -> DeriveError:
    near = quoted(text[max(0, position - 20) : position + 20].strip())
    return DeriveError(f"{cause} at character {position + 1}, near {near}")


class _Tokens(lark.lexer.Lexer):
    def __init__(self, _configuration: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            wrapped = lark.Token(token.kind, token.kind, token.start)
            wrapped.value = token
            yield wrapped


@lark.v_args(inline=True)
class _Builder(lark.Transformer):
    def leaf(self, token: Any) -> Part:
        return Part("leaf", token.value.start, token.value.end, meaning=token.value.meaning)

    def group(self, opening: Any, inside: Part, closing: Any) -> Part:
        return Part("group", opening.value.start, closing.value.end, [inside])

    def fraction(self, command: Any, top: Part, bottom: Part) -> Part:
        return Part("fraction", command.value.start, bottom.end, [top, bottom])

    def application(self, function: Any, argument: Part) -> Part:
        return Part("application", function.value.start, argument.end, [argument], meaning=function.value.meaning)

    def integral(self, sign: Any, integrand: Part, differential: Any) -> Part:
        return Part("integral", sign.value.start, differential.value.end, [integrand])

    def signs(self, *signs: Any) -> Token:
        is_negative = sum(sign.value.meaning == "-" for sign in signs) % 2
        return Token("SIGN", signs[0].value.start, signs[-1].value.end, "-" if is_negative else "+")

    def link(self, first: Any, sign: Token | None = None) -> tuple[Token, Token | None]:
        return first if isinstance(first, Token) else first.value, sign

    def power(self, base: Part, _caret: Any, *rest: Any) -> Part:
        exponent = _signed(rest[-1], rest[0] if len(rest) > 1 else None)
        return Part("power", base.start, max(base.end, exponent.end), [base, exponent])

    def sum(self, *children: Any) -> Part:
        parts: list[Part] = []
        links: list[Token] = []
        link = sign = None
        for child in children:
            if isinstance(child, Part):
                parts.append(_signed(child, sign))
                links.append(link or Token("SIGN", child.start, child.start, "" if links else "+"))
                link = sign = None
            else:
                link, sign = (child, None) if isinstance(child, Token) else child
        return Part("sum", links[0].start, parts[-1].end, parts, links)


def _signed(part: Part, sign: Token | None) -> Part:
    return Part("negation", sign.start, part.end, [part]) if sign and sign.meaning == "-" else part


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer=_Tokens, transformer=_Builder())


def parse(text: str, tokens: list[Token]) -> Part:
    try:
        return _parser().parse(tokens)  # type: ignore[return-value]
    except lark.UnexpectedToken as error:
        token = error.token.value
        if not isinstance(token, Token):
            cause = "an integral lacks its dt" if "DT" in error.expected else "the formula ends too early"
            raise position_error(text, max(0, len(text) - 1), cause) from None
        raise position_error(text, token.start, f"unexpected {quoted(text[token.start : token.end])}") from None
