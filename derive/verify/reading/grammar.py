"""From a row of atoms to the parts of a formula: sums, products, powers, fractions and elementary functions.

A subclass says what the symbols mean. That decides where one ends, and whether a bracket is its argument or a factor.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from derive import limits
from derive.algebra.node import INFINITY, number
from derive.errors import DeriveError, quoted
from derive.model.expressions import comma_hint, read_number
from derive.tex.brackets import brackets_in, parse_nested
from derive.tex.signs import CLOSING_OF, STIELTJES
from derive.tex.tree import Atom, Row, at, spelled, split
from derive.verify.reading import operations
from derive.verify.reading.symbols import ACCENTS, primes_in, word_at
from derive.verify.reading.syntax import Connective, FoundSymbol, Meaning, Part, Surroundings, constant, position_error
from derive.verify.refusals import Unbalanced

TIMES = ("×", "⋅", "∙", ".")
TOO_DEEP = f"the formula is nested past the limit of {limits.NESTING} levels"
_MOST_FACTORS = 30_000  # Sums are written out, and nested ones could grow without end.
_POSTFIXES = {"!": operations.FACTORIAL, "%": operations.PERCENT}
_TYPED_CIRCLES = {"S": STIELTJES, "s": STIELTJES, "C": "©", "c": "©"}
Read = tuple[Part, int]  # A part, and the index after it in its row.
Stop = Callable[[int, Sequence[Part]], bool]  # Whether a sum ends at an index, after these factors.


def checked_row(text: str) -> Row:
    """The atoms of a formula, without the remarks that trail it. Its brackets must pair up."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise DeriveError(f"the formula is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    _check_brackets(text)
    row = parse_nested(text)
    while row and (row[-1].is_sign(",", ".", ";") or spelled(row[-1:]).strip("(),.;").lower() == "say"):
        row = row[:-1]
    return _without_condition(row)


def _check_brackets(text: str) -> None:
    def unbalanced(bracket: Atom, cause: str) -> Unbalanced:
        return Unbalanced(position_error(text, bracket.start, f"unbalanced brackets: {cause}").problems)

    opened: list[Atom] = []
    for bracket in brackets_in(text):
        if len(opened) > limits.NESTING:
            raise position_error(text, bracket.start, TOO_DEEP)
        if bracket.role == "open":
            opened.append(bracket)
        elif not opened:
            raise unbalanced(bracket, f"{quoted(bracket.text)} closes nothing")
        elif CLOSING_OF[(last := opened.pop()).text] != bracket.text:
            cause = f"{quoted(last.text)} from character {last.start + 1} meets {quoted(bracket.text)}"
            raise unbalanced(bracket, cause)
    if opened:
        raise unbalanced(opened[-1], f"{quoted(opened[-1].text)} is never closed")


def _without_condition(row: Row) -> Row:
    """The row without an ending such as ", t > 0", which only says that some letters are positive."""
    if len(row) < 4 or not (row[-2].is_sign(">", "≥") and row[-1].is_sign("0")):
        return row
    end = len(row)
    for index in reversed(range(len(row))):
        if row[index].is_sign(",", ";") or (row[index].role == "word" and row[index].text in ("for", "where")):
            end = index
        elif not (row[index].role in ("letter", "word", "text") or row[index].is_sign(">", "≥", "0")):
            break
    return row[:end]


def sum_of(*factors: Part) -> Part:
    """The sum of one term: these factors side by side."""
    links = [Connective("" if n else "+", factor.start, factor.start) for n, factor in enumerate(factors)]
    return Part("sum", factors[0].start, factors[-1].end, factors, links)


def grouped(part: Part) -> Part:
    """A sum in brackets that take up no text."""
    return Part("group", part.start, part.end, [part])


def _is_number(part: Part) -> bool:
    return _is_number(part.parts[0]) if part.kind == "negation" else part.kind == "leaf" and bool(part.meaning.digits)


def _is_numeral(atom: Atom) -> bool:
    """Whether an atom is a number, or a fraction such as the ½ in 1½, which may be a term or a factor."""
    if atom.role == "fraction" and len(atom.parts) == 2:
        top, bottom = (spelled(side.contents) for side in atom.parts)
        return len(top + bottom) == 2 and "1" <= top < bottom <= "9"
    return atom.role == "number"


class Grammar:
    """Reads the rows of one text by recursive descent."""

    text: str
    _factors = 0

    def is_parameter(self, name: str) -> bool:
        """Whether a plain name has a value, and so is no function and no sign."""
        raise NotImplementedError

    def symbol(self, row: Row, index: int, around: Surroundings) -> FoundSymbol | None:
        """The symbol at an index, or None if something else stands there. An unknown symbol is refused."""
        raise NotImplementedError

    def construct(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """The integral, sum, limit or the like at an index. Plain arithmetic has none."""
        return None

    def at_point(self, body: Part, row: Row, index: int, around: Surroundings) -> Read | None:
        """The body with the |_{s=0} that stands at an index. Plain arithmetic has none."""
        return None

    def error(self, position: int, cause: str) -> DeriveError:
        """An error at a position of the text."""
        return position_error(self.text, position, cause)

    def whole(self, row: Row, around: Surroundings, position: int = 0) -> Part:
        """A whole row as a sum. `position` is where it stands, in case it is empty."""
        if not row:
            raise self._missing(position)
        # No formula here needs |x|, so a \left| opens the |_{s=0} that follows it.
        if any(atom.role == "bar" and at(row, n + 1).is_sign("_") for n, atom in enumerate(row)):
            row = tuple(atom for atom in row if not (atom.role == "bar" and atom.command == r"\left"))
        return self.sum(row, 0, around._replace(differential=""))[0]

    def sum(self, row: Row, index: int, around: Surroundings, stop: Stop | None = None) -> Read:
        """The terms from an index on, to the end of the row or until `stop` says so."""
        if around.depth > limits.NESTING:
            raise self.error(row[index - 1].start, TOO_DEEP)
        around = around._replace(depth=around.depth + 1)
        link, index = self._signs(row, index)
        factor, index = self._power(row, index, around)
        parts, links = [factor], [link or Connective("+", factor.start, factor.start)]
        while index < len(row) and not (stop and stop(index, parts)):
            if row[index].role in ("over", "bar", "script"):
                factor, index = self._enclosing(
                    Part("sum", links[0].start, factor.end, parts, links), row, index, around
                )
                parts, links = [factor], [Connective("+", factor.start, factor.start)]
                continue
            link, index = self._link(row, index, factor)
            if link is None and _is_numeral(row[index]) and _is_number(factor):
                raise self.error(row[index].start, "two numbers stand side by side")
            factor, index = self._signed(self._power, row, index, around)
            parts.append(factor)
            links.append(link or Connective("", factor.start, factor.start))
        return Part("sum", links[0].start, factor.end, parts, links), index

    def _enclosing(self, body: Part, row: Row, index: int, around: Surroundings) -> Read:
        """An \\over or a |_{s=0}, either of which takes in all that stands before it."""
        if row[index].role == "over":
            bottom, index = self.sum(row, index + 1, around)
            return Part("fraction", body.start, bottom.end, [grouped(body), grouped(bottom)]), index
        if found := self.at_point(body, row, index, around):
            return found
        raise self._unreadable(row[index])

    def _signs(self, row: Row, index: int) -> tuple[Connective | None, int]:
        """The plus and minus signs from an index on, as one sign."""
        end = index
        while at(row, end).is_sign("+", "-"):
            end += 1
        if end == index:
            return None, end
        is_negative = sum(atom.text == "-" for atom in row[index:end]) % 2
        return Connective("-" if is_negative else "+", row[index].start, row[end - 1].end), end

    def _link(self, row: Row, index: int, before: Part) -> tuple[Connective | None, int]:
        """The operator at an index, after a factor, if there is one."""
        atom = row[index]
        if atom.role == "convolution":
            return Connective("convolve", atom.start, atom.end, atom.text), index + 1
        if circled := self._typed_circle(row, index, before):
            return Connective("convolve", atom.start, atom.end, circled), index + 1
        if atom.is_sign("⋅", "∙") and row[index - 1].is_sign("0") and at(row, index + 1).role == "number":
            raise self.error(atom.start, "a raised dot after 0 may be a decimal point or a times sign")
        if atom.is_sign("*", *TIMES):
            return Connective("*", atom.start, atom.end, "*" if atom.text == "*" else ""), index + 1
        if atom.is_sign("/", "÷"):
            return Connective("/", atom.start, atom.end), index + 1
        return self._signs(row, index)

    def _typed_circle(self, row: Row, index: int, before: Part) -> str | None:
        """The convolution sign for which an (S) or a (c) is typed between two functions."""
        atom = row[index]
        if atom.role != "group" or atom.text not in ("(", "[") or len(atom.parts) != 1:
            return None
        operands = ("letter", "word", "group", "accent", "fraction", "large", "function")
        follows_bracket = before.kind != "leaf" and self.text[before.end - 1] in ")]}"
        is_between = follows_bracket and at(row, index + 1).role in operands
        letter = atom.parts[0].text
        return _TYPED_CIRCLES.get(letter) if is_between and not self.is_parameter(letter) else None

    def _signed(
        self, read: Callable[[Row, int, Surroundings], Read], row: Row, index: int, around: Surroundings
    ) -> Read:
        sign, index = self._signs(row, index)
        part, index = read(row, index, around)
        return Part("negation", sign.start, part.end, [part]) if sign and sign.sign == "-" else part, index

    def _power(self, row: Row, index: int, around: Surroundings) -> Read:
        """A factor with its exponents, factorial signs and percent signs."""
        part, index = self.factor(row, index, around)
        while True:
            atom, following = at(row, index), at(row, index + 1)
            if primes_in(atom) and part.kind in ("group", "application", "construct"):
                meaning = operations.prime(primes_in(atom))
                part, index = Part("construct", part.start, atom.end, [part], meaning=meaning), index + 1
            elif atom.role == "script" and atom.text == "^":
                part, index = self._raised(part, atom, row, index + 1, around)
            elif atom.is_sign("*") and following.is_sign("*") and following.end - atom.start == len("**"):
                exponent, index = self._signed(self.factor, row, index + 2, around)
                part = Part("power", part.start, exponent.end, [part, exponent])
            elif atom.is_sign(*_POSTFIXES):
                meaning = _POSTFIXES[atom.text]
                part, index = Part("application", part.start, atom.end, [part], meaning=meaning), index + 1
            else:
                return part, index

    def _raised(self, base: Part, script: Atom, row: Row, index: int, around: Surroundings) -> Read:
        """A base with a superscript as its exponent. `index` is where the row goes on."""
        raised, meaning = script.parts[0], Meaning()
        if raised.is_sign("+", "-"):  # As in 10^-3.
            exponent, count = self._signed(self.factor, (raised, *row[index:]), 0, around)
            index += count - 1
            may_go_on = at(row, index).start == exponent.end or not _is_number(exponent)
            if may_go_on and at(row, index).role == "letter":  # As in e^-λt.
                raise self.error(script.start, "put the exponent in brackets, to show where it ends,")
        else:
            exponent, index = self._argument(raised, row, index, around)
        if raised.role == "number" and len(raised.text) > 1:
            meaning = operations.power_of_digits(raised.text)
        return Part("power", base.start, max(base.end, exponent.end), [base, exponent], meaning=meaning), index

    def _argument(self, argument: Atom, row: Row, index: int, around: Surroundings) -> Read:
        """A command's argument. A letter without braces keeps the subscript that follows at the index."""
        subscript = row[index : index + 1] if argument.role == "letter" and at(row, index).is_sign("_") else ()
        if argument.role == "group":
            return self.group(argument, around), index
        return self.factor((argument, *subscript), 0, around)[0], index + len(subscript)

    def group(self, atom: Atom, around: Surroundings) -> Part:
        """A pair of brackets, with what they hold."""
        inside = self.whole(atom.parts, around, max(atom.start, atom.end - 1))
        return Part("group", atom.start, atom.end, [inside])

    def factor(self, row: Row, index: int, around: Surroundings) -> Read:
        """The number, construct, fraction, function, symbol or group at an index."""
        self._factors += 1
        if self._factors > _MOST_FACTORS:
            raise DeriveError(f"the formula is past the limit of {_MOST_FACTORS:,} symbols")
        if index >= len(row):
            raise self._missing(row[-1].end)
        atom = row[index]
        if atom.role in ("number", "infinity"):
            meaning = (
                constant(number(read_number(atom.text)), atom.text) if atom.role == "number" else constant(INFINITY)
            )
            return Part("leaf", atom.start, atom.end, meaning=meaning), index + 1
        if found := self.construct(row, index, around) or self._function(row, index, around):
            return found
        if atom.role in ("fraction", "binomial"):
            top, _ = self._argument(atom.parts[0], (), 0, around)
            bottom, index = self._argument(atom.parts[1], (), index + 1, around)
            if atom.role == "binomial":
                return Part("construct", atom.start, atom.end, [top, bottom], meaning=operations.BINOMIAL), index
            return Part("fraction", atom.start, atom.end, [top, bottom]), index
        if symbol := self.symbol(row, index, around):
            return self._symbol(symbol, row, index, around)
        if atom.role in ("group", "word"):
            return self.group(atom, around), index + 1
        if atom.role == "accent" and atom.text in ACCENTS and atom.parts[0].is_braced:
            return self._accented(atom, around), index + 1
        if atom.role == "text":
            return self.group(atom.parts[0], around), index + 1
        raise self._unreadable(atom)

    def _symbol(self, symbol: FoundSymbol, row: Row, index: int, around: Surroundings) -> Read:
        start, end = row[index].start, symbol.end
        if symbol.may_take_several and len(listed := split(row[end].parts, lambda sign: sign.is_sign(","))) > 1:
            arguments = [self.whole(argument, around, row[end].end - 1) for argument in listed]
            part, end = Part("application", start, row[end].end, arguments, meaning=symbol.meaning), end + 1
        elif symbol.is_function:
            argument = self.group(row[end], around._replace(accent=""))
            part, end = Part("application", start, argument.end, [argument], meaning=symbol.meaning), end + 1
        else:
            part = Part("leaf", start, row[end - 1].end, meaning=symbol.meaning)
        return self._raised(part, symbol.exponent, (), end, around) if symbol.exponent else (part, end)

    def _accented(self, accent: Atom, around: Surroundings) -> Part:
        """One bar over several functions with their arguments, which stands over each of them."""
        group = self.group(accent.parts[0], around._replace(accent=ACCENTS[accent.text]))
        inside = group.parts[0]
        is_product = all(link.start == link.end for link in inside.links)
        if not is_product or not all(part.kind == "application" and part.meaning.symbol for part in inside.parts):
            raise self.error(accent.start, "only a distribution function, such as G(t), can stand under a bar")
        return Part("group", accent.start, accent.end, [inside])

    def _function(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """A root, or an elementary function with its arguments."""
        atom = row[index]
        if atom.role == "root":
            return self._root(row, index, around)
        name, after = atom.text, index + 1
        if atom.role == "letter":
            name, after = word_at(row, index, operations.ELEMENTARY.__contains__)
        if name not in operations.ELEMENTARY or self.is_parameter(name):
            return None
        if name == "log" and at(row, after).is_sign("_"):
            base, _ = self._argument(row[after].parts[0], (), 0, around)
            argument, end = self._after_logarithm(row, after + 1, around)
            return Part("construct", atom.start, argument.end, [base, argument], meaning=operations.LOGARITHM), end
        brackets, meaning = at(row, after), operations.ELEMENTARY[name]
        if brackets.role == "group" and name in operations.OF_SEVERAL:
            listed = split(brackets.parts, lambda sign: sign.is_sign(","))
            operands = [self.whole(operand, around, brackets.end - 1) for operand in listed]
            return Part("construct", atom.start, brackets.end, operands, meaning=meaning), after + 1
        if brackets.role == "group":
            argument, end = self.group(brackets, around), after + 1
        elif atom.role == "function" and name in ("ln", "log"):
            argument, end = self._after_logarithm(row, after, around)
        else:
            return None
        return Part("application", atom.start, argument.end, [argument], meaning=meaning), end

    def _after_logarithm(self, row: Row, index: int, around: Surroundings) -> Read:
        """A logarithm's argument. It needs no brackets if it is one factor that ends its term."""
        if around.depth > limits.NESTING:
            raise self.error(row[index - 1].start, TOO_DEEP)
        argument, end = self.factor(row, index, around._replace(depth=around.depth + 1))
        if row[index].role != "group" and end < len(row) and not row[end].is_sign("+", "-"):
            raise self.error(row[index].start, "put the argument of the logarithm in brackets")
        return argument, end

    def _root(self, row: Row, index: int, around: Surroundings) -> Read:
        root = row[index]
        degree = root.parts[1].text if len(root.parts) > 1 else "2"
        if not degree.isdigit() or len(degree) > 2 or not int(degree):
            raise self.error(root.start, "the degree of a root must be a whole number from 1 to 99")
        radicand, end = self._argument(root.parts[0], row, index + 1, around)
        return Part("application", root.start, radicand.end, [radicand], meaning=operations.root(int(degree))), end

    def _missing(self, position: int) -> DeriveError:
        """The error for an operand that should stand at a position."""
        if rest := self.text[position:].strip(" \n&$.,;"):
            return self.error(position, f"a term is missing before {quoted(rest[:10])}")
        return self.error(max(0, len(self.text) - 1), "the formula ends too early")

    def _unreadable(self, atom: Atom) -> DeriveError:
        start = atom.start
        if atom.is_sign(",") and (hint := comma_hint(self.text[max(0, start - 12) : start + 12])):
            return self.error(start, hint)
        if atom.is_sign("="):
            return self.error(start, "give only the right-hand side: there is an '='")
        if atom.role == "environment":
            return self.error(start, "a matrix or a list of cases cannot be read, only a determinant,")
        shown = atom.command if atom.parts and atom.command else self.text[start : atom.end]
        verb = "unexpected" if atom.role in ("operator", "convolution", "script") else "cannot read"
        return self.error(start, f"{verb} {quoted(shown)}")
