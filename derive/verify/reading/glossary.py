"""The symbols that a formula may use: the claim's own definitions, its bound variables, and the model's vocabulary."""

from __future__ import annotations

import re
from collections.abc import Mapping

from derive.algebra.node import INFINITY, ZERO, Node, number
from derive.errors import DeriveError, unknown
from derive.solve.letters import S, T
from derive.tex.brackets import parse_nested
from derive.tex.tree import Row, at, printed, spelled, walk
from derive.verify.calculus.integrals import laplace
from derive.verify.calculus.series import derivative_at
from derive.verify.functions import depends
from derive.verify.keys import name_key
from derive.verify.reading.bindings import StateBindings
from derive.verify.reading.choices import Choices, Constant
from derive.verify.reading.indices import with_indices
from derive.verify.reading.symbols import (
    PrintedSymbol,
    Scan,
    any_word,
    parenthesized,
    scans,
    whole_symbol,
    with_argument,
    with_stars,
    word_at,
)
from derive.verify.reading.syntax import FoundSymbol, Meaning, Surroundings, constant, position_error
from derive.verify.reading.transforms import is_transform
from derive.verify.reading.vocabulary import Vocabulary

_INDEX_LETTERS = ("i", "j", "ij", "i,j")
# These match scripts and arguments as they are spelled.
_TIME_TO_FAILURE = re.compile(r"T(?:_([0-9]+))?")
_BRACKETED_TAG = re.compile(r"(\([0-9a-z,]+\))+")


def _is_initials(letters: str) -> bool:
    """Whether letters may be one name before a subscript, as in AH_0(t) or BR_1(t)."""
    return len(letters) <= 3 and letters.isascii() and letters.isalpha() and letters[0].isupper()


class Glossary:
    """Finds the meanings of symbols. `definitions` maps each left-hand side to its text.

    With `model_first`, a meaning that is the same in every paper wins over a definition.
    """

    def __init__(self, vocabulary: Vocabulary, definitions: Mapping[str, str], model_first: bool) -> None:
        self.vocabulary, self.model_first = vocabulary, model_first
        self.letters, self.quantities = vocabulary.letters, vocabulary.quantities
        self.defined: dict[PrintedSymbol, str] = {}
        self.renamed: dict[tuple[str, str], PrintedSymbol] = {}  # Families, as by K_i = \mu_i.
        bound: dict[tuple[str, str], str] = {}
        self.states = StateBindings(vocabulary.state_functions, definitions)
        for name, text in definitions.items():
            if name not in self.states.names and (symbol := whole_symbol(name)):
                self.defined[symbol] = name
                other = whole_symbol(text) if symbol.subscript in _INDEX_LETTERS else None
                if measure := vocabulary.measures.get(_name_in(text)):
                    bound[symbol.stem, symbol.tag] = measure
                elif other and other.subscript == symbol.subscript:
                    self.renamed[symbol.stem, symbol.tag] = other
        self.bound = tuple(bound.items())
        self._is_word = {*vocabulary.words, *self.states.families, *(x.stem for x in self.defined)}.__contains__

    def is_parameter(self, name: str) -> bool:
        """Whether the model or the claim gives this plain name a value."""
        return name_key(name) in self.vocabulary.parameters or PrintedSymbol(name) in self.defined

    def starts_name(self, row: Row, index: int) -> bool:
        """Whether a name of several letters, or one with a subscript, starts at an index."""
        return word_at(row, index, self._is_word)[1] > index + 1 or at(row, index + 1).is_sign("_")

    def look_up(self, text: str, row: Row, index: int, around: Surroundings) -> FoundSymbol | None:
        """The symbol at an index of a text's row, or None if something else stands there. An unknown one is refused."""
        atom, options = row[index], scans(row, index, self._is_word)
        if not options:
            return None
        if atom.is_braced and options[0].end == index + 1 and parenthesized(row, index + 1) is None:
            return None  # With no script or argument outside them, the braces are a group.
        if mean := self._mean_time(row, index):
            return mean
        for scan in options:
            symbol = scan.symbol._replace(subscript=with_indices(scan.symbol.subscript, around.indices))
            if bound := self.states.look_up(row, index, scan._replace(symbol=symbol), around):
                return bound
        candidates = [*self._initials(row, index), *options]
        found = next(filter(None, (self._in_surroundings(row, scan, around) for scan in candidates)), None)
        end = found.end if found else options[0].end
        if found := self._with_short_subscript(text, row[index:end], around, found, end) or found:
            return found
        if atom.is_braced or (atom.role == "word" and all(self.is_parameter(x) or x in "st" for x in atom.text)):
            return None  # A group, or parameters side by side in an upright font.
        raise self._unknown(text, row, index, (with_argument(row, options[-1]) or options[-1]).end)

    def _mean_time(self, row: Row, index: int) -> FoundSymbol | None:
        """E(T) or E[T_1]."""
        brackets = at(row, index + 1)
        is_expectation = row[index].is_sign("E") and brackets.is_sign("(", "[")
        time = _TIME_TO_FAILURE.fullmatch(spelled(brackets.parts)) if is_expectation else None
        if not time or self.is_parameter("E") or self.is_parameter("T"):
            return None
        value = self.vocabulary.constant(PrintedSymbol("E(T)", time[1] or ""), self.bound)
        return FoundSymbol(Meaning(value), index + 2) if value else None

    def _initials(self, row: Row, index: int) -> list[Scan]:
        """The reading of two or three letters before a subscript as one name, if they are no parameters."""
        if row[index].role != "letter":
            return []
        letters, end = word_at(row, index, _is_initials)
        if end == index + 1 or not at(row, end).is_sign("_") or any(map(self.is_parameter, letters[:2])):
            return []
        return scans(row, index, _is_initials)[:1]

    def _in_surroundings(self, row: Row, scan: Scan, around: Surroundings) -> FoundSymbol | None:
        """The meaning of one reading of a symbol, under the sums, integrals and accents round it."""
        symbol = scan.symbol._replace(
            subscript=with_indices(scan.symbol.subscript, around.indices), accent=scan.symbol.accent or around.accent
        )
        other = self.renamed.get((symbol.stem, symbol.tag))
        if other and symbol.subscript and symbol not in self.defined and symbol.name not in self.vocabulary.parameters:
            marks = symbol.superscript.removeprefix(symbol.tag)
            renamed = symbol._replace(stem=other.stem, superscript=other.superscript + marks)
            if found := self._with_marks(row, scan._replace(symbol=renamed), around):
                return found
        return self._with_marks(row, scan._replace(symbol=symbol), around)

    def _with_marks(self, row: Row, scan: Scan, around: Surroundings) -> FoundSymbol | None:
        """The meaning of a symbol as a bound variable, or else with or without the stars that may follow it."""
        symbol = scan.symbol
        if symbol == PrintedSymbol(symbol.stem) and symbol.stem in (*around.variables, *around.indices):
            value = around.variables.get(symbol.stem) or number(around.indices[symbol.stem])
            return FoundSymbol(constant(value), scan.end, scan.exponent)
        is_bracketed = scan.exponent and _BRACKETED_TAG.fullmatch(spelled(scan.exponent.parts))
        if is_bracketed and symbol.subscript and symbol.name not in self.vocabulary.parameters:
            return None  # The (2) of p_11^(2) or of mu_1^(2) is never a power.
        plain = self._meaning(row, scan, around)
        starred = with_stars(row, scan)
        if starred and (not plain or self._has_simple_argument(row, starred.end, around)):
            transform = self._meaning(row, starred, around)
            if transform and (transform.is_function or transform.end > starred.end):
                return transform
        return plain

    def _meaning(self, row: Row, scan: Scan, around: Surroundings) -> FoundSymbol | None:
        own = self._definition(row, scan, around)
        if own and not (self.model_first and self.vocabulary.is_sure(scan.symbol, own.end > scan.end)):
            return own
        return self._of_model(row, scan, around) or own

    def _has_simple_argument(self, row: Row, index: int, around: Surroundings) -> bool:
        """Whether a time, s or a number stands in brackets at an index, which then are no factor."""
        inside = parenthesized(row, index)
        if not inside:
            return False
        variables = {self.letters.s, self.letters.t, "infty", *around.variables}
        if not self.is_parameter("x"):
            variables.add("x")
        is_number = len(inside) == 1 and [atom.role for atom in inside[0].contents] == ["number"]
        return is_number or variables.issuperset(spelled(inside).removeprefix("+").split("-"))

    def _of_model(self, row: Row, scan: Scan, around: Surroundings) -> FoundSymbol | None:
        symbol, is_simple = scan.symbol, self._has_simple_argument(row, scan.end, around)
        value = self.vocabulary.constant(symbol, self.bound)
        if at(row, scan.end).role == "group" and (function := self.vocabulary.function(symbol, self.bound)):
            # Where the (s) is left out for brevity, a bracket full of other transforms is a factor.
            argument = parenthesized(row, scan.end)
            is_plain_argument = argument and not any(atom.is_sign("*", "tilde", "hat") for atom in walk(argument))
            if not value or is_simple or (is_transform(symbol) and is_plain_argument):
                return FoundSymbol(Meaning(function, symbol=symbol), scan.end, scan.exponent, is_function=True)
        if not value:
            return None
        argued = with_argument(row, scan)
        is_variable = symbol.name in (self.letters.s, self.letters.t)
        if not argued or not is_simple or scan.exponent or is_variable:
            return FoundSymbol(Meaning(value, symbol=symbol), scan.end, scan.exponent)
        if symbol.name not in self.vocabulary.parameters:
            return None
        note = f"{symbol.name} is a parameter, so the ({argued.symbol.argument}) after it is read as a factor"
        return FoundSymbol(Meaning(_noted(value, note), symbol=symbol), scan.end)

    def _definition(self, row: Row, scan: Scan, around: Surroundings) -> FoundSymbol | None:
        """The symbol as the claim defines it: as it stands, as a function at another argument, or without its own."""
        if not self.defined:
            return None
        symbol, argued = scan.symbol, with_argument(row, scan)
        if argued and argued.symbol in self.defined and argued.symbol.argument not in around.variables:
            return FoundSymbol(Meaning(None, self.defined[argued.symbol], argued.symbol), argued.end, scan.exponent)
        if parenthesized(row, scan.end) is not None:
            is_simple = self._has_simple_argument(row, scan.end, around)
            is_models = self.vocabulary.function(symbol, self.bound) is not None
            is_own_curve = PrintedSymbol(symbol.stem, argument=self.letters.s) in self.defined and not symbol.subscript
            is_sure = is_models and self.vocabulary.is_sure(symbol, True) and not is_own_curve
            may_be_own = not is_sure and (is_simple or symbol not in self.defined)
            argument = argued.symbol.argument if argued and is_simple else ""
            if may_be_own and (function := self._defined_function(symbol, argument, is_models)):
                return FoundSymbol(function, scan.end, scan.exponent, is_function=True)
            if is_simple and is_models:
                return None
        keys = [symbol]
        if not argued and not self.vocabulary.constant(symbol, self.bound):
            keys += [symbol._replace(argument="0"), symbol._replace(argument=self.letters.s)]
        name = next((self.defined[key] for key in keys if key in self.defined), None)
        return FoundSymbol(Meaning(None, name, symbol), scan.end, scan.exponent) if name else None

    def _defined_function(self, symbol: PrintedSymbol, argument: str, is_models: bool) -> Meaning | None:
        """A defined function such as D(s), or its derivative or transform, before an argument that may be simple."""
        unprimed = symbol._replace(superscript=symbol.superscript.rstrip("'"))
        for letter, variable in ((self.letters.s, S), (self.letters.t, T)):
            if (key := unprimed._replace(argument=letter)) in self.defined:
                return self._applied(key, symbol, variable)
        in_time = symbol._replace(superscript=symbol.tag, argument=self.letters.t)
        if symbol.stars == 1 and in_time in self.defined:
            return self._applied(in_time, symbol, S, of_transform=True)
        # N_1 may be a numerator, and N_1(t) a count, in one paper. So may a bound B_0 and B_0(t).
        is_in_s = argument in (self.letters.s, "0") and (symbol.stem, symbol.tag) not in dict(self.bound)
        if argument and unprimed in self.defined and (is_in_s or not is_models):
            return self._applied(unprimed, symbol, S if is_in_s else T)
        return None

    def _applied(
        self, key: PrintedSymbol, symbol: PrintedSymbol, variable: Node, of_transform: bool = False
    ) -> Meaning:
        """The definition of `key` as a function of a variable, with the derivative that the symbol's primes ask for."""
        name = self.defined[key]

        def compute(_choices: Choices, definition: Node, argument: Node) -> Node:
            if not (key.argument or depends(definition, variable)) and (
                symbol.primes or argument not in (ZERO, INFINITY)
            ):
                raise DeriveError(f"{name} is defined as a constant, but stands here as a function")
            body = laplace(definition) if of_transform else definition
            return derivative_at(body, variable, argument, symbol.primes, self.quantities.known_limits)

        return Meaning(compute, name, symbol)

    def _with_short_subscript(
        self, text: str, atoms: Row, around: Surroundings, whole: FoundSymbol | None, end: int
    ) -> FoundSymbol | None:
        """x_12 as TeX sets it, x_1 times 2, where that has a meaning. `whole` is its reading as x_{12}."""
        script = atoms[-1]
        digits = script.parts[0].text if script.is_sign("_") else ""
        if len(digits) < 2 or not digits.isdigit():
            return None
        if whole and (whole.is_function or whole.meaning.definition):
            return None
        cut = (*atoms[:-1], script._replace(parts=(script.parts[0]._replace(text=digits[0]),)))
        readings = (self._in_surroundings(cut, scan, around) for scan in scans(cut, 0, self._is_word))
        short = next(filter(None, readings), None)
        if not short or short.meaning.definition or short.exponent or not (first := short.meaning.compute):
            return None
        shown, factor = printed(text, atoms), digits[1:]

        def compute(choices: Choices) -> Node:
            if whole and whole.meaning.compute and choices.choose(shown, (True, False)):
                choices.note(f"{shown} is ambiguous, and is read with all its digits in the subscript")
                return whole.meaning.compute(choices)
            choices.note(f"{shown} is read as TeX sets it, as {shown.removesuffix(factor)} times {factor}")
            return first(choices) * int(factor)

        return FoundSymbol(Meaning(compute), end)

    def _unknown(self, text: str, row: Row, index: int, end: int) -> DeriveError:
        known = [*self.vocabulary.parameters.values(), *self.defined.values(), *self.vocabulary.model.measures]
        word, word_end = word_at(row, index, any_word)
        name = word if word_end - index > 2 else printed(text, row[index:end])
        cause, _, hint = unknown("symbol", name, known).partition(";")
        hint = hint if "mean" in hint else " bind it under 'definitions'"
        return DeriveError(f"{position_error(text, row[index].start, cause)};{hint}")


def _name_in(text: str) -> str:
    """The key of the name that a definition's text would be. A long text is no name."""
    return name_key(spelled(parse_nested(text))) if len(text) < 200 else ""


def _noted(value: Constant, note: str) -> Constant:
    def compute(choices: Choices) -> Node:
        choices.note(note)
        return value(choices)

    return compute
