"""The symbols that a formula may use: the claim's own definitions, its bound variables, and the model's vocabulary."""

from __future__ import annotations

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from derive.algebra.node import Node, number
from derive.errors import DeriveError, unknown
from derive.model import names
from derive.solve.letters import S, T
from derive.verify.calculus.functions import depends
from derive.verify.calculus.integrals import laplace
from derive.verify.calculus.series import derivative_at
from derive.verify.reading import patterns
from derive.verify.reading.brackets import OPENING
from derive.verify.reading.choices import Choices, Constant
from derive.verify.reading.symbols import PrintedSymbol, Scan, bare, scans, whole_symbol, with_argument
from derive.verify.reading.syntax import Meaning, constant, position_error
from derive.verify.reading.vocabulary import Vocabulary

_BARE_STARS = re.compile(r"\s*(\*\*?|\\ast(?![A-Za-z]))\s*('*)(?=\s*(?:\\left\s*)?\()")
_ARGUMENT = re.compile(r"(?:\\left\s*)?\(((?:[^()]|\([^()]*\))*?)(?:\\right\s*)?\)")
_LONG_SUBSCRIPT = re.compile(r"_\s*[0-9]([0-9]+)$")
_INITIALS = re.compile(r"[A-Z][A-Za-z]{1,2}(?=_)")  # Such as AH_0(t) or BR_1(t).
_MEAN_TIME = re.compile(r"E\s*(?:\\left)?[(\[]\s*T(?:_\{?([0-9]+)\}?)?\s*(?:\\right)?[)\]]")
_INDEX_LETTERS = ("i", "j", "ij", "i,j")
_NOTHING: Mapping = MappingProxyType({})


class Scope(NamedTuple):
    """What holds at one place in a formula, whose text runs to `end`.

    `variables` are those of the integrals around it, and `indices` those of the sums. `differential` is the dx that
    ends the integrand. `accent` stands over everything here.
    """

    end: int
    variables: Mapping[str, Node] = _NOTHING
    indices: Mapping[str, int] = _NOTHING
    differential: re.Pattern[str] | None = None
    integrals: int = 0
    accent: str = ""
    depth: int = 0


class Entry(NamedTuple):
    """A symbol that was found: a LEAF, or a FUNCTION whose argument follows. `exponent` is the span of its power."""

    kind: str
    end: int
    meaning: Meaning
    exponent: tuple[int, int] | None = None


def _indexed(script: str, indices: Mapping[str, int]) -> str:
    """A subscript with values for its indices: ij as 0,1, or i+1 as 2."""
    if not indices or not re.fullmatch(rf"[-+,.;0-9{''.join(indices)}]*", script) or not re.search("[A-Za-z]", script):
        return script
    parted = re.sub(r"(?<=[A-Za-z])(?=[A-Za-z0-9])|(?<=[0-9])(?=[A-Za-z])", ",", script)
    return re.sub(r"[^,.;]+", lambda match: str(patterns.whole_value(match[0], indices)), parted)


class Glossary:
    """`definitions` maps each left-hand side to its text. With `model_first`, the model's sure meanings win."""

    def __init__(self, vocabulary: Vocabulary, definitions: Mapping[str, str], model_first: bool) -> None:
        self.vocabulary, self.model_first = vocabulary, model_first
        self.letters, self.quantities = vocabulary.letters, vocabulary.quantities
        self.defined: dict[PrintedSymbol, str] = {}
        self.renamed: dict[tuple[str, str], PrintedSymbol] = {}
        bound: dict[tuple[str, str], str] = {}
        for name, text in definitions.items():
            if symbol := whole_symbol(name):
                self.defined[symbol] = name
                other = whole_symbol(text) if symbol.subscript in _INDEX_LETTERS else None
                if measure := vocabulary.measures.get(names.key(bare(text))):
                    bound[symbol.stem, symbol.tag] = measure
                elif other and other.subscript == symbol.subscript:
                    self.renamed[symbol.stem, symbol.tag] = other
        self.bound = tuple(bound.items())
        words = vocabulary.words | {symbol.stem for symbol in self.defined if len(symbol.stem) > 1}
        self.words = re.compile("|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word)))))

    def is_parameter(self, name: str) -> bool:
        """Whether the model or the claim gives this plain name a value."""
        return names.key(name) in self.vocabulary.parameters or PrintedSymbol(name) in self.defined

    def is_word(self, text: str, start: int) -> bool:
        """Whether a name of several letters, or one with a subscript, starts here."""
        return bool(self.words.match(text, start)) or text.startswith("_", start + 1)

    def look_up(self, text: str, start: int, scope: Scope) -> Entry | None:
        """The symbol at a position, or None if something else stands there. An unknown one is refused."""
        text = text[: scope.end]
        if (mean := _MEAN_TIME.match(text, start)) and not self.is_parameter("E") and not self.is_parameter("T"):
            value = self.vocabulary.constant(PrintedSymbol("E(T)", mean[1] or ""), self.bound)
            return value and Entry("LEAF", mean.end(), Meaning(value))
        options = scans(text, start, self.words)
        if not options or (text[start] == "{" and not self._goes_on(text, start, options[0])):
            return None
        initials = _INITIALS.match(text, start) and not any(map(self.is_parameter, text[start : start + 2]))
        for scan in [*(scans(text, start, _INITIALS)[:1] if initials else ()), *options]:
            if entry := self._entry(text, scan, scope):
                return self._with_short_subscript(text, start, scope, entry) or entry
        if entry := self._with_short_subscript(text, start, scope, None):
            return entry
        if text[start] == "{" or (patterns.FONT_BEFORE_BRACE.match(text, start) and self._is_product(options[0])):
            return None
        raise self._unknown(text, start, (with_argument(text, options[-1]) or options[-1]).end)

    def _goes_on(self, text: str, start: int, scan: Scan) -> bool:
        """Whether a symbol in braces has scripts or an argument outside them. If not, the braces are a group."""
        follows = _ARGUMENT.match(text, patterns.skipped(text, scan.end, len(text)))
        return bool(follows) or scans(text[: scan.end - 1], start, self.words) != []

    def _is_product(self, scan: Scan) -> bool:
        """Whether an upright word is only parameters side by side."""
        return len(scan.symbol.stem) > 1 and all(self.is_parameter(x) or x in "st" for x in scan.symbol.stem)

    def _entry(self, text: str, scan: Scan, scope: Scope) -> Entry | None:
        symbol = scan.symbol._replace(subscript=_indexed(scan.symbol.subscript, scope.indices))
        symbol = symbol._replace(accent=symbol.accent or scope.accent)
        if other := self.renamed.get((symbol.stem, symbol.tag)) if symbol not in self.defined else None:
            marks = symbol.superscript.removeprefix(symbol.tag)
            symbol = symbol._replace(stem=other.stem, superscript=other.superscript + marks)
        if symbol == PrintedSymbol(symbol.stem) and symbol.stem in (*scope.variables, *scope.indices):
            value = scope.variables.get(symbol.stem) or number(scope.indices[symbol.stem])
            return Entry("LEAF", scan.end, constant(value), scan.exponent)
        is_bracketed = scan.exponent and re.fullmatch(r"(\([0-9a-z,]+\))+", bare(text[slice(*scan.exponent)]))
        if is_bracketed and symbol.subscript and symbol.name not in self.vocabulary.parameters:
            return None  # The (2) of p_11^(2) or of mu_1^(2) is never a power.
        scan = scan._replace(symbol=symbol)
        if (stars := _BARE_STARS.match(text, scan.end)) and not symbol.stars and not scan.exponent:
            starred = symbol._replace(superscript=symbol.tag + bare(stars[1]) + stars[2] + "'" * symbol.primes)
            is_product = self._meaning(text, scan, scope) and not self._has_simple_argument(text, stars.end(), scope)
            entry = None if is_product else self._meaning(text, Scan(starred, stars.end()), scope)
            if entry and (entry.kind == "FUNCTION" or entry.end > stars.end()):
                return entry
        return self._meaning(text, scan, scope)

    def _meaning(self, text: str, scan: Scan, scope: Scope) -> Entry | None:
        own = self._definition(text, scan, scope)
        if own and not (self.model_first and self.vocabulary.is_sure(scan.symbol, own.end > scan.end)):
            return own
        return self._of_model(text, scan, scope) or own

    def _has_simple_argument(self, text: str, position: int, scope: Scope) -> bool:
        """Whether a time, s or a number follows in brackets, which then are no product."""
        match = _ARGUMENT.match(text, patterns.skipped(text, position, len(text)))
        variables = (self.letters.s, self.letters.t, "infty", *scope.variables, *["x"] * (not self.is_parameter("x")))
        pieces = bare(match[1]).split("-") if match else []
        return bool(pieces) and (
            all(x in variables for x in pieces) or bool(patterns.NUMBER.fullmatch("-".join(pieces)))
        )

    def _of_model(self, text: str, scan: Scan, scope: Scope) -> Entry | None:
        symbol, position = scan.symbol, patterns.skipped(text, scan.end, len(text))
        value, is_simple = (
            self.vocabulary.constant(symbol, self.bound),
            self._has_simple_argument(text, position, scope),
        )
        if OPENING.match(text, position) and (function := self.vocabulary.function(symbol, self.bound)):
            # Where the (s) is left out for brevity, a bracket full of other transforms is a factor.
            argument = _ARGUMENT.match(text, position)
            is_transform = (symbol.stars or symbol.accent) and argument and not re.search(r"\*|tilde|hat", argument[1])
            if not value or is_simple or is_transform:
                return Entry("FUNCTION", scan.end, Meaning(function, symbol=symbol), scan.exponent)
        if not value:
            return None
        argued = with_argument(text, scan)
        if argued and is_simple and not scan.exponent and symbol.name not in (self.letters.s, self.letters.t):
            if symbol.name not in self.vocabulary.parameters:
                return None
            return Entry(
                "LEAF",
                scan.end,
                _noted(
                    value,
                    symbol,
                    f"{symbol.name} is a parameter, so the ({argued.symbol.argument}) after it is read as a factor",
                ),
            )
        return Entry("LEAF", scan.end, Meaning(value, symbol=symbol), scan.exponent)

    def _definition(self, text: str, scan: Scan, scope: Scope) -> Entry | None:
        symbol, argued = scan.symbol, with_argument(text, scan)
        s, t = self.letters.s, self.letters.t
        if argued and argued.symbol in self.defined and argued.symbol.argument not in scope.variables:
            return Entry("LEAF", argued.end, Meaning(None, self.defined[argued.symbol], argued.symbol), scan.exponent)
        if _ARGUMENT.match(text, patterns.skipped(text, scan.end, len(text))):
            is_simple = self._has_simple_argument(text, scan.end, scope)
            is_models = self.vocabulary.function(symbol, self.bound) is not None
            # N_1 may be a numerator, and N_1(t) a count, in one paper. So may a bound B_0 and B_0(t).
            is_in_s = bool(argued and argued.symbol.argument in (s, "0")) and (symbol.stem, symbol.tag) not in dict(
                self.bound
            )
            unprimed = symbol._replace(superscript=symbol.superscript.rstrip("'"))
            sources = [(unprimed._replace(argument=s), S, False), (unprimed._replace(argument=t), T, False)]
            sources += [(symbol._replace(superscript=symbol.tag, argument=t), S, True)] if symbol.stars == 1 else []
            sources += (
                [(unprimed, S if is_in_s else T, False)] if is_simple and argued and (is_in_s or not is_models) else []
            )
            for key, variable, is_transform in () if is_models and self.vocabulary.is_sure(symbol, True) else sources:
                if key in self.defined and (is_simple or symbol not in self.defined):
                    meaning = self._applied(self.defined[key], symbol, variable, is_transform, bool(key.argument))
                    return Entry("FUNCTION", scan.end, meaning, scan.exponent)
            if is_simple and is_models:
                return None
        is_free = not self.vocabulary.constant(symbol, self.bound)
        for key in (symbol, *(symbol._replace(argument=at) for at in ("0", s) if is_free and not argued)):
            if key in self.defined:
                return Entry("LEAF", scan.end, Meaning(None, self.defined[key], symbol), scan.exponent)
        return None

    def _applied(self, name: str, symbol: PrintedSymbol, variable: Node, transform: bool, declared: bool) -> Meaning:
        """A defined function, such as D(s), or a derivative of it, at another argument."""

        def compute(_choices: Choices, definition: Node, argument: Node) -> Node:
            if not (declared or depends(definition, variable)) and (symbol.primes or argument):
                raise DeriveError(f"{name} is defined as a constant, but stands here as a function")
            body = laplace(definition) if transform else definition
            return derivative_at(body, variable, argument, symbol.primes, self.quantities.known_limits)

        return Meaning(compute, name, symbol)

    def _with_short_subscript(self, text: str, start: int, scope: Scope, whole: Entry | None) -> Entry | None:
        """x_12 as TeX sets it, x_1 times 2, where that has a meaning. `whole` is its reading as x_{12}."""
        end = whole.end if whole else scans(text, start, self.words)[0].end
        digits = _LONG_SUBSCRIPT.search(text, start, end)
        cut = text[: digits.start(1)] if digits else ""
        short = next(filter(None, (self._entry(cut, scan, scope) for scan in scans(cut, start, self.words))), None)
        if not digits or not short or not (first := short.meaning.compute) or short.meaning.definition:
            return None
        if whole and (whole.kind != "LEAF" or whole.meaning.definition or short.meaning.symbol is None):
            return None
        printed = text[start:end]

        def compute(choices: Choices) -> Node:
            if whole and whole.meaning.compute and choices.choose(printed, (True, False)):
                choices.note(f"{printed} is ambiguous, and is read with all its digits in the subscript")
                return whole.meaning.compute(choices)
            choices.note(f"{printed} is read as TeX sets it, as {cut[start:]} times {digits[1]}")
            return first(choices) * int(digits[1])

        return Entry("LEAF", end, Meaning(compute))

    def _unknown(self, text: str, start: int, end: int) -> DeriveError:
        known = [*self.vocabulary.parameters.values(), *self.defined.values(), *self.vocabulary.model.measures]
        word = re.match(r"[A-Za-z_]{3,}(?![{0-9])", text[start:])
        cause, _, hint = unknown("symbol", word[0] if word else text[start:end], known).partition(";")
        hint = hint if "mean" in hint else " bind it under 'definitions'"
        return DeriveError(f"{position_error(text, start, cause)};{hint}")


def _noted(value: Constant, symbol: PrintedSymbol, note: str) -> Meaning:
    def compute(choices: Choices) -> Node:
        choices.note(note)
        return value(choices)

    return Meaning(compute, symbol=symbol)
