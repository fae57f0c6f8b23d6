"""The reader of expressions such as `2 lambda (1 - p)`. It builds nodes and runs nothing."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from fractions import Fraction

from derive import limits
from derive.algebra.node import MAX_BITS, Node, bits, call, exp, number, variable
from derive.errors import DeriveError, quoted, unknown
from derive.model import names
from derive.model.rewards import TERMS

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGNS = str.maketrans("−–‒‐‑—×·⋅∙∗÷⁄∕＋（）", "------*****///+()")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(rf"\s*(?:({NUMBER})|([^\s\d!-/:-@\[-`{{-~][^\s!-/:-@\[-^`{{-~]*)|(\*\*|\S))")
_FUNCTIONS: dict[str, Callable[[Node], Node]] = {
    "exp": exp,
    "log": lambda x: call("log", x),
    "ln": lambda x: call("log", x),
    "sqrt": lambda x: x ** Fraction(1, 2),
}
Functions = Mapping[str, Callable[[Node], Node]]
TagReader = Callable[[str, str], Node]


def plain_signs(text: str) -> str:
    """Typographic minus and times signs, and raised digits, as a keyboard has them."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda match: "^{" + match[0].translate(_RAISED) + "}", text)
    text = re.sub("[¼½¾⅓⅔]", lambda match: f"({names.plain_letters(match[0])})", text)
    return text.translate(_SIGNS)


def read_number(text: str) -> Fraction:
    mantissa, _, exponent = text.lower().partition("e")
    if len(text) > limits.DECIMAL_DIGITS or abs(int(exponent or 0)) > limits.DECIMAL_DIGITS - len(mantissa):
        raise DeriveError(f"{quoted(text)} is past the limit of {limits.DECIMAL_DIGITS:,} digits")
    return Fraction(text)


def comma_hint(text: str) -> str:
    found = re.search(r"\d+,\d+(\.\d+)?", text)
    if not found:
        return ""
    if found[1]:
        return f"{quoted(found[0])} has a thousands separator: write {found[0].replace(',', '')}"
    return f"{quoted(found[0])} looks like a decimal comma: write {found[0].replace(',', '.')}"


def read_expression(
    text: str, known: Mapping[str, str], tagged: TagReader | None = None, functions: Functions | None = None
) -> Node:
    """Read `text`. `known` maps each name's key to its spelling, and `tagged` reads terms such as time(busy).

    `functions` are allowed beside exp, log and sqrt. A declared name wins over a function.
    """
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise DeriveError(f"the expression is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    try:
        return _Parser(text, known, tagged, {**_FUNCTIONS, **(functions or {})}).whole()
    except ZeroDivisionError:
        raise DeriveError(f"{quoted(text)} divides by zero") from None


def names_in(text: str) -> set[str]:
    """The keys of all the names in a text, known or not."""
    return {names.key(match[2]) for match in _TOKEN.finditer(plain_signs(text)) if match[2]}


class _Parser:
    def __init__(self, text: str, known: Mapping[str, str], tagged: TagReader | None, functions: Functions) -> None:
        self.original, self.text = text, plain_signs(text).strip()
        self.known, self.tagged, self.functions = known, tagged, functions
        self.position = self.depth = 0
        self.unknown: list[str] = []

    def whole(self) -> Node:
        if not self.text:
            raise DeriveError("the value is missing")
        node = self.sum()
        if self.peek():
            raise self.unexpected()
        if self.unknown:
            raise DeriveError([p for message in self.unknown for p in DeriveError(message).problems])
        return node

    def peek(self) -> str:
        match = _TOKEN.match(self.text, self.position)
        return match[0].strip() if match else ""

    def take(self) -> re.Match[str]:
        match = _TOKEN.match(self.text, self.position)
        if match is None:
            raise self.unexpected()
        self.position = match.end()
        return match

    def unexpected(self) -> DeriveError:
        token = self.peek()
        cause = f"unexpected {quoted(token)}" if token else "it ends too early; is a bracket or a term missing?"
        hint = comma_hint(self.text) if token == "," else ""
        return DeriveError(f"cannot read {quoted(self.original)}: {hint or cause}")

    def sum(self) -> Node:
        node = self.product()
        while self.peek() in ("+", "-"):
            sign = self.take()[3]
            node = _short(node + self.product() if sign == "+" else node - self.product())
        return node

    def product(self) -> Node:
        node, divided = self.signed(), False
        while True:
            token = self.peek()
            if token in ("*", "/"):
                self.take()
                divided = token == "/"
                node = _short(node / self.signed() if divided else node * self.signed())
            elif token in _CLOSERS or token[:1].isalpha():
                if divided:
                    raise DeriveError(
                        f"{quoted(self.original)} is ambiguous: write a/(b c) or (a/b) c in place of a/b c"
                    )
                node = _short(node * self.signed())
            else:
                return node

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise DeriveError(f"the expression is nested past the limit of {limits.NESTING} levels")
        if self.peek() in ("+", "-"):
            node = -self.signed() if self.take()[3] == "-" else self.signed()
        else:
            *before, node = self.factors()
            if self.peek() in ("^", "**"):
                self.take()
                node = _short(node ** self.signed())
            for factor in reversed(before):
                node = factor * node
        self.depth -= 1
        return node

    def factors(self) -> list[Node]:
        """One operand, or several where Greek letters stand side by side."""
        token = self.peek()
        if token in _CLOSERS:
            return [self.bracketed()]
        start, match = self.position, self.take()
        if match[1]:
            return [number(read_number(match[1]))]
        if not match[2] or not token[0].isalpha():
            self.position = start
            raise self.unexpected()
        if self.peek() == "(" and self.tagged and self.is_term(token):
            tag, closed, _ = self.text[self.take().end() :].partition(")")
            self.position += len(tag) + len(closed)
            if not closed:
                raise self.unexpected()
            return [self.tagged(token.lower(), tag.strip().strip("'\""))]
        if self.peek() == "(" and token.lower() in self.functions and token not in self.known:
            return [self.functions[token.lower()](self.bracketed())]
        return self.variables(token, after_slash=self.text[:start].rstrip().endswith(("/", "^", "**")))

    def is_term(self, word: str) -> bool:
        """Whether the word begins a term of a measure. Only time() and count() are older than any declared name."""
        return word.lower() in TERMS and (word.lower() in ("time", "count") or names.key(word) not in self.known)

    def variables(self, word: str, after_slash: bool) -> list[Node]:
        greek = "".join(names.GREEK)
        pieces = re.findall(f"[{greek}][0-9_]*|[^{greek}]+", names.plain_letters(word))
        for reading in ([word], pieces):
            if all(names.key(piece) in self.known for piece in reading):
                if len(reading) > 1 and after_slash:
                    raise DeriveError(f"{quoted(self.original)} is ambiguous: put {word} in brackets")
                return [variable(self.known[names.key(piece)]) for piece in reading]
        if len(self.unknown) < 5:
            self.unknown.append(unknown("name", word, self.known.values()))
        return [variable(word)]

    def bracketed(self) -> Node:
        closer = _CLOSERS[self.take()[3]]
        node = self.sum()
        if self.peek() != closer:
            raise self.unexpected()
        self.take()
        return node


def _short(node: Node) -> Node:
    if node.op == "number" and bits(node.data) > MAX_BITS:
        raise DeriveError(f"a number is past the limit of {limits.DECIMAL_DIGITS:,} digits")
    return node
