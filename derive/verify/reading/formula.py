"""A printed formula with its definitions, read into an expression under each of its possible readings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import islice, product
from typing import Any, NamedTuple

from derive import limits
from derive.algebra.node import MAX_BITS, ONE, ZERO, Node, bits, exp, total, whole_number
from derive.errors import DeriveError, quoted
from derive.kernel.curves import Curve, decay
from derive.model.records import Reward
from derive.verify.claims import Source
from derive.verify.reading.lexer import EULER, Lexer
from derive.verify.reading.symbols import plain_formula, whole_symbol
from derive.verify.reading.syntax import Part, parse, position_error
from derive.verify.reading.vocabulary import InTime, Vocabulary

Value = Node | Curve | InTime
MAIN = ""  # The name of the formula itself, among those of its definitions.
_MOST_READINGS = 32
_DEEPEST = 4 * limits.NESTING


class Reading(NamedTuple):
    """Whether a/bc is a/(bc), and which meaning each ambiguous symbol takes."""

    tight: bool = True
    choices: tuple[tuple[str, int], ...] = ()


@dataclass
class Formula:
    """`texts` and `trees` hold the formula, under `MAIN`, and the definitions that it uses."""

    texts: dict[str, str] = field(default_factory=dict)
    trees: dict[str, Part] = field(default_factory=dict)

    def parts(self) -> Iterator[tuple[str, Part]]:
        for name, tree in self.trees.items():
            stack = [tree]
            while stack:
                part = stack.pop()
                stack += reversed(part.parts)
                yield name, part

    def text(self, name: str, part: Part) -> str:
        return self.texts[name][part.start : part.end]

    def readings(self) -> list[Reading]:
        ambiguous = {self.text(*x): len(x[1].meaning.meanings) for x in self.parts() if x[1].kind == "leaf"}
        ambiguous = {text: count for text, count in ambiguous.items() if count > 1}
        slashes = (True, False) if self.has_open_slash() else (True,)
        options = product(slashes, *map(range, ambiguous.values()))
        return [
            Reading(bool(tight), tuple(zip(ambiguous, rest, strict=True)))
            for tight, *rest in islice(options, _MOST_READINGS)
        ]

    def has_open_slash(self) -> bool:
        return any(operators(part, True) != operators(part, False) for _, part in self.parts() if part.kind == "sum")

    def notes(self, reading: Reading) -> list[str]:
        leaves = [(name, part) for name, part in self.parts() if part.kind == "leaf" and part.meaning.meanings]
        found = [
            part.meaning.meanings[dict(reading.choices).get(self.text(name, part), 0)].note for name, part in leaves
        ]
        if self.has_open_slash():
            found.append(
                f"a quotient of the form a/bc is ambiguous, and is read as {'a/(bc)' if reading.tight else '(a/b)c'}"
            )
        return list(dict.fromkeys(filter(None, found)))

    def inner(self, name: str, part: Part) -> tuple[str, Part]:
        """The part without brackets, and through definitions, for as long as it is one factor."""
        while True:
            if is_defined(part):
                name = part.meaning.definition
                part = self.trees[name]
            elif part.kind == "group" or (part.kind == "sum" and len(part.parts) == 1 and part.links[0].meaning == "+"):
                part = part.parts[0]
            else:
                return name, part

    def sides(self, reading: Reading) -> tuple[tuple[str, Part], tuple[str, Part]] | None:
        """The numerator and the denominator, if the formula is one quotient."""
        name, part = self.inner(MAIN, self.trees[MAIN])
        if part.kind == "fraction" or (part.kind == "sum" and operators(part, reading.tight) == ["+", "/"]):
            return (name, part.parts[0]), (name, part.parts[1])
        return None


def is_defined(part: Part) -> bool:
    return part.kind == "leaf" and bool(part.meaning.definition)


def operators(part: Part, tight: bool) -> list[str]:
    """The operator before each factor of a sum, with juxtaposition as * or, after a slash, as /."""
    found: list[str] = []
    for link in part.links:
        found.append(link.meaning or ("/" if tight and found[-1] == "/" else "*"))
    return found


class Reader:
    def __init__(self, vocabulary: Vocabulary, definitions: Mapping[str, Source], context: Reward | None) -> None:
        self.vocabulary, self.definitions, self.context = vocabulary, definitions, context
        self.defined = {}
        for name, source in definitions.items():
            if (symbol := whole_symbol(name)) is None:
                raise DeriveError(f"{quoted(name)} cannot be defined: it is not one symbol, such as N_1", source.place)
            self.defined[symbol] = name

    def read(self, text: str, model_first: bool = False, changed: Mapping[str, str] | None = None) -> Formula:
        """Parse the text and the definitions that it uses. `changed` replaces some of the texts."""
        lexer, formula = Lexer(self.vocabulary, self.defined, self.context, model_first), Formula()

        def add(name: str, users: tuple[str, ...]) -> None:
            if name in users:
                raise DeriveError(f"circular definition: {' -> '.join([*users[users.index(name) :], name])}")
            if len(users) > limits.NESTING:
                raise DeriveError(f"definitions are nested past the limit of {limits.NESTING} levels")
            if name in formula.trees:
                return
            plain = plain_formula((changed or {}).get(name) or (self.definitions[name].text if name else text))
            try:
                tokens = lexer.tokens(plain)
                tree = parse(plain, tokens)
            except DeriveError as error:
                raise (DeriveError(error.at(self.definitions[name].place, f"in {name}: ")) if name else error) from None
            for token in tokens:
                if token.kind == "LEAF" and token.meaning.definition:
                    add(token.meaning.definition, (*users, name))
            formula.texts[name], formula.trees[name] = plain, tree

        add(MAIN, ())
        return formula


class Interpretation:
    """The values of a formula's parts under one reading."""

    def __init__(self, formula: Formula, reading: Reading) -> None:
        self.formula, self.reading, self.choices = formula, reading, dict(reading.choices)
        self.values: dict[Part, Value] = {}
        # A definition stands before its users, so none of them has to recurse into it.
        for name, tree in formula.trees.items():
            self._value(name, tree, 0)
        self.value = self.values[formula.trees[MAIN]]

    def _value(self, name: str, part: Part, depth: int) -> Value:
        text = self.formula.texts[name]
        if depth > _DEEPEST:
            raise position_error(text, part.start, f"the formula is nested past the limit of {limits.NESTING} levels")
        args = [self._value(name, inner, depth + 1) for inner in part.parts]
        try:
            value = self.values[part] = self._combined(name, part, args)
            if isinstance(value, Node) and value.op == "number" and bits(value.data) > MAX_BITS:
                raise DeriveError(f"a number is past the limit of {limits.DECIMAL_DIGITS:,} digits")
        except (ZeroDivisionError, DeriveError) as error:
            cause = (
                str(error) if isinstance(error, DeriveError) else "a division by zero, or an integral that diverges,"
            )
            raise position_error(text, part.start, f"in {name}: {cause}" if name else cause) from None
        return value

    def _combined(self, name: str, part: Part, args: list[Value]) -> Value:
        match part.kind:
            case "leaf" if part.meaning.definition:
                return self.values[self.formula.trees[part.meaning.definition]]
            case "leaf":
                return part.meaning.meanings[self.choices.get(self.formula.text(name, part), 0)].value
            case "group":
                return args[0]
            case "negation":
                return _times(-ONE, args[0])
            case "fraction":
                return _times(args[0], 1 / _constant(args[1]))
            case "power":
                return _power(*args)
            case "application":
                return _exp(args[0]) if part.meaning == "exp" else part.meaning(_constant(args[0]))
            case "integral":
                return curve(args[0]).transform()
        return _sum(operators(part, self.reading.tight), args)


def _sum(links: list[str], args: list[Value]) -> Value:
    terms: list[list[Value]] = []  # Each term is a convolution of products.
    for link, value in zip(links, args, strict=True):
        if link in "+-":
            terms.append([value if link == "+" else _times(-ONE, value)])
        elif link == "convolve":
            terms[-1].append(value)
        else:
            terms[-1][-1] = _times(terms[-1][-1], value if link == "*" else 1 / _constant(value))
    values = [reduce(lambda a, b: curve(a).convolved(curve(b)), term) for term in terms]
    if len(values) == 1:
        return values[0]
    nodes = [value for value in values if isinstance(value, Node)]
    return total(nodes) if len(nodes) == len(values) else reduce(Curve.__add__, map(curve, values))


def curve(value: Value) -> Curve:
    if isinstance(value, InTime):
        raise DeriveError("a function such as M_i(t) can only stand alone, as a claim's quantity")
    return value if isinstance(value, Curve) else decay(ZERO, value)


def _constant(value: Any) -> Node:
    if not isinstance(value, Node):
        raise DeriveError("a function of time cannot stand here")
    return value


def _times(left: Value, right: Value) -> Value:
    return left * right if isinstance(left, Node) and isinstance(right, Node) else curve(left) * curve(right)


def _power(base: Value, exponent: Value) -> Value:
    if base is EULER:
        return _exp(exponent)
    if isinstance(base, Node):
        return base ** _constant(exponent)
    count = whole_number(_constant(exponent))
    if count is None or not 0 < count <= 20:
        raise DeriveError("a function of time takes only a small whole power")
    return reduce(Curve.__mul__, [curve(base)] * count)


def _exp(power: Value) -> Value:
    if isinstance(power, Node):
        return exp(power)
    terms = curve(power).terms
    if any(term.rate or term.density or term.survivals or term.power > 1 for term in terms):
        raise DeriveError("an exponent must be linear in time")
    constant, slope = (total(term.coefficient for term in terms if term.power == n) for n in (0, 1))
    return decay(-slope, exp(constant))
