"""The structure of a printed formula, by a Lark grammar over tokens that the model's names have guided."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, cast

import lark

from derive.algebra.node import Node
from derive.errors import DeriveError, quoted
from derive.verify.reading.choices import Choices
from derive.verify.reading.symbols import PrintedSymbol

# The lexer marks where a sum, an integral or a limit begins and ends, since that depends on what the symbols mean.
_GRAMMAR = """
    sum: signs? power (link? power)*
    link: signs | OPERATOR signs?
    signs: SIGN+
    ?power: atom
        | power CARET signs? atom
        | power POSTFIX -> postfix
    ?atom: LEAF -> leaf
        | OPEN sum CLOSE -> group
        | FRAC atom atom -> fraction
        | FUNCTION atom -> application
        | BEGIN sum (NEXT sum)* END -> construct
    %declare SIGN OPERATOR CARET POSTFIX LEAF FRAC FUNCTION BEGIN NEXT END OPEN CLOSE
"""


class Meaning(NamedTuple):
    """What a leaf, a function or a construct stands for.

    `compute` takes the choices and the operands' values. If there is a `definition`, its value comes first among
    them, and with no `compute` it is the value. `digits` is a number as printed.
    """

    compute: Callable[..., Node] | None = None
    definition: str | None = None
    symbol: PrintedSymbol | None = None
    digits: str = ""


class Token(NamedTuple):
    """`sign` is what an operator does: + - * / or convolve."""

    kind: str
    start: int
    end: int
    meaning: Meaning = Meaning()
    sign: str = ""


@dataclass(eq=False)
class Part:
    """A leaf, group, fraction, power, application, construct, negation or sum, with its span in the text.

    A sum is flat: `links[n]` is the sign or operator before `parts[n]`, and "" is a product by juxtaposition.
    """

    kind: str
    start: int
    end: int
    parts: Sequence[Part] = ()
    links: Sequence[Token] = ()
    meaning: Meaning = Meaning()


def constant(value: Node, digits: str = "") -> Meaning:
    """The meaning of a leaf that can be read in one way only."""

    def compute(_choices: Choices) -> Node:
        return value

    return Meaning(compute, digits=digits)


def position_error(text: str, position: int, cause: str) -> DeriveError:
    """An error that quotes the text around a position."""
    near = quoted(text[max(0, position - 20) : position + 20].strip())
    return DeriveError(f"{cause} at character {position + 1}, near {near}")


class _Tokens(lark.lexer.Lexer):
    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, tokens: list[Token]) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            wrapped = lark.Token(token.kind, token.kind, token.start)
            wrapped.value = token
            yield wrapped


@lark.v_args(inline=True)
class _Builder(lark.Transformer):
    def leaf(self, token: lark.Token) -> Part:
        return Part("leaf", token.value.start, token.value.end, meaning=token.value.meaning)

    def group(self, opening: lark.Token, inside: Part, closing: lark.Token) -> Part:
        return Part("group", opening.value.start, closing.value.end, [inside])

    def fraction(self, command: lark.Token, top: Part, bottom: Part) -> Part:
        meaning = command.value.meaning
        return Part(
            "construct" if meaning.compute else "fraction", command.value.start, bottom.end, [top, bottom], (), meaning
        )

    def application(self, function: lark.Token, argument: Part) -> Part:
        end = max(function.value.end, argument.end)
        return Part("application", function.value.start, end, [argument], meaning=function.value.meaning)

    def postfix(self, operand: Part, sign: lark.Token) -> Part:
        return Part("application", operand.start, sign.value.end, [operand], meaning=sign.value.meaning)

    def construct(self, begin: lark.Token, *rest: Part | lark.Token) -> Part:
        parts, end = [child for child in rest if isinstance(child, Part)], cast(lark.Token, rest[-1]).value.end
        return Part("construct", begin.value.start, end, parts, meaning=begin.value.meaning)

    def signs(self, *signs: lark.Token) -> Token:
        is_negative = sum(sign.value.sign == "-" for sign in signs) % 2
        return Token("SIGN", signs[0].value.start, signs[-1].value.end, sign="-" if is_negative else "+")

    def link(self, first: Token | lark.Token, sign: Token | None = None) -> tuple[Token, Token | None]:
        return first if isinstance(first, Token) else first.value, sign

    def power(self, base: Part, caret: lark.Token, *rest: Token | Part) -> Part:
        exponent = _signed(cast(Part, rest[-1]), cast(Token, rest[0]) if len(rest) > 1 else None)
        return Part("power", base.start, max(base.end, exponent.end), [base, exponent], meaning=caret.value.meaning)

    def sum(self, *children: Part | Token | tuple[Token, Token | None]) -> Part:
        parts: list[Part] = []
        links: list[Token] = []
        link = sign = None
        for child in children:
            if isinstance(child, Part):
                parts.append(_signed(child, sign))
                links.append(link or Token("SIGN", child.start, child.start, sign="" if links else "+"))
                link = sign = None
            else:
                link, sign = (child, None) if isinstance(child, Token) else child
        return Part("sum", links[0].start, parts[-1].end, parts, links)


def _signed(part: Part, sign: Token | None) -> Part:
    return Part("negation", sign.start, part.end, [part]) if sign and sign.sign == "-" else part


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="sum", parser="lalr", lexer=_Tokens, transformer=_Builder())


def parse(text: str, tokens: list[Token]) -> Part:
    """The tree of a formula's tokens. The text serves for messages."""
    try:
        return _parser().parse(tokens)  # type: ignore[return-value]
    except lark.UnexpectedToken as error:
        token = error.token.value
        if not isinstance(token, Token) or token.start == token.end:
            position = token.start if isinstance(token, Token) else len(text)
            raise position_error(text, max(0, position - 1), "the formula ends too early") from None
        raise position_error(text, token.start, f"unexpected {quoted(text[token.start : token.end])}") from None
