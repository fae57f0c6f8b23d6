"""The grammar of a formula about a model: arithmetic, and limits, derivatives, integrals, sums and determinants."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from derive import limits
from derive.algebra.node import INFINITY, ONE, ZERO, Node, variable
from derive.errors import quoted
from derive.solve.letters import S, T
from derive.tex.signs import GREEK_NAME
from derive.tex.tree import Atom, Row, at, cells, runs_on, spelled, walk
from derive.verify.reading import operations
from derive.verify.reading.glossary import Glossary
from derive.verify.reading.grammar import TIMES, TOO_DEEP, Grammar, Read, Stop, grouped, sum_of
from derive.verify.reading.indices import index_values
from derive.verify.reading.symbols import parenthesized, scans
from derive.verify.reading.syntax import FoundSymbol, Meaning, Part, Surroundings, constant
from derive.verify.refusals import GeneralTheory, NotChecked

_LARGEST_DETERMINANT = 14  # The work doubles with each row.
_TIMES_OF_A_LAW = ("t", "u", "v", "x", "y")
_VARIABLES_OF_INTEGRATION = (*_TIMES_OF_A_LAW, "s", "w", "z", "tau", "xi")


@cache
def _bound_variable(depth: int) -> Node:
    return variable(f"@x{depth}")


def _implied(value: Node, position: int) -> Part:
    """A value that takes up no text."""
    return sum_of(Part("leaf", position, position, meaning=constant(value)))


def _construct(first: Atom | Part, end: int, meaning: Meaning, *operands: Part) -> Part:
    return Part("construct", first.start, end, operands, meaning=meaning)


def _letter(atom: Atom) -> str:
    """The name of a single letter, in braces or not, or else nothing."""
    inside = atom.contents
    return GREEK_NAME.get(inside[0].text, inside[0].text) if len(inside) == 1 and inside[0].role == "letter" else ""


def _is_d(atom: Atom) -> bool:
    return _letter(atom) in ("d", "∂")


def _differential_at(row: Row, index: int) -> str:
    """The x of a dx at an index. The letters dx_1, or those in a word, are none."""
    after = at(row, index + 2)
    goes_on = after.is_sign("_") or (runs_on(row, index + 2) and after.text != "d")
    return _letter(at(row, index + 1)) if _is_d(at(row, index)) and not goes_on else ""


def _after_differential(row: Row, index: int, name: str) -> int | None:
    """The index after the dx of a variable, if that stands at an index, perhaps after a times sign."""
    if at(row, index).is_sign(*TIMES):
        index += 1
    return index + 2 if name and _differential_at(row, index) == name else None


def _distribution_argument(row: Row, index: int) -> str:
    """The x of a function such as G(x) or \\overline{Q_{01}(x)} at an index, or else nothing."""
    options, atom = scans(row, index), at(row, index)
    if not options:
        is_wrapped = atom.is_braced or atom.is_sign("bar")
        return _distribution_argument(atom.parts, 0) if is_wrapped else ""
    stem, argument = options[0].symbol.stem, parenthesized(row, options[0].end) or ()
    is_distribution = stem.isupper() or stem in ("phi", "Phi")
    return _letter(argument[0]) if is_distribution and len(argument) == 1 else ""


def _scripts(row: Row, index: int) -> tuple[dict[str, Atom], int]:
    """The lower and the upper limit from an index on, by _ and ^, and the index after them."""
    found: dict[str, Atom] = {}
    while (script := at(row, index)).role == "script" and script.text not in found:
        found[script.text] = script
        index += 1
    return found, index


def _approach(script: Atom) -> tuple[str, Row] | None:
    """The variable and the point of a subscript such as s=0 or t \\to \\infty. The side that 0^+ names is dropped."""
    inside = script.argument if script.is_sign("_") else ()
    if len(inside) < 2 or not _letter(inside[0]) or not inside[1].is_sign("=", "→"):
        return None
    return _letter(inside[0]), inside[2:-1] if spelled(inside[-1:]) == "+" else inside[2:]


def _end_of_range(script: Atom) -> Row:
    """A limit of an integral, without the t= before it, and without the side that 0+ or 0^- names."""
    inside = script.argument
    if at(inside, 1).is_sign("=") and _letter(inside[0]):
        inside = inside[2:]
    return inside[:1] if spelled(inside) in ("0+", "0-") else inside


def _is_differential(row: Row) -> bool:
    return len(row) == 2 and _differential_at(row, 0) in _VARIABLES_OF_INTEGRATION


def _is_plain_quotient(fraction: Atom) -> bool:
    """Whether a fraction is no derivative, and has no integral of its own in the numerator."""
    top, bottom = fraction.parts
    return not _is_d(at(bottom.contents, 0)) and not any(atom.is_sign("∫") for atom in walk((top,)))


def _with_plain_differentials(row: Row) -> Row:
    """The row with each dt in its usual place: Feller's G(dt) as dG(t), and dt out of braces or a numerator."""
    found: list[Atom] = []
    index = 0
    while index < len(row):
        atom, end = row[index], next((scan.end for scan in scans(row, index)), index + 1)
        argument = parenthesized(row, end) or ()
        numerator = atom.parts[0].contents if atom.role == "fraction" else ()
        function = (*row[index:end], row[end]._replace(parts=argument[1:])) if _is_differential(argument) else ()
        if _distribution_argument(function, 0):
            found += [argument[0], *function]
            end += 1
        elif atom.is_braced and _is_differential(atom.parts):
            found += [*atom.parts, *row[index + 1 : end]]
        elif _is_differential(numerator[-2:]) and _is_plain_quotient(atom):
            top = atom.parts[0]._replace(parts=numerator[:-2] or (numerator[0]._replace(role="number", text="1"),))
            found += [atom._replace(parts=(top, atom.parts[1])), *numerator[-2:]]
        else:
            found += row[index:end]
        index = end
    return tuple(found)


def _with_slopes_as_fractions(row: Row) -> Row:
    """The row with each dP/dt, d/dt or ∂_t as a fraction."""

    def fraction(top: Row, bottom: Row, end: int) -> Atom:
        sides = tuple(Atom("group", "", side[0].start, side[-1].end, side) for side in (top, bottom))
        return Atom("fraction", "frac", top[0].start, end, sides)

    for index, atom in enumerate(row):
        following = at(row, index + 1)
        if atom.is_sign("∂") and following.is_sign("_"):
            found = fraction((atom,), (atom, *following.argument), following.end)
            return _with_slopes_as_fractions((*row[:index], found, *row[index + 2 :]))
        starts = [n for n in range(index) if _is_d(row[n])] if atom.is_sign("/") and _is_d(following) else []
        if starts and _letter(at(row, index + 2)):
            found = fraction(row[starts[-1] : index], row[index + 1 : index + 3], row[index + 2].end)
            return _with_slopes_as_fractions((*row[: starts[-1]], found, *row[index + 3 :]))
    return row


def _is_bare_slope(row: Row, index: int) -> bool:
    """Whether a d/dt stands at an index with nothing to act on, as in (d/dt + a)."""
    top = row[index].parts[0].contents if row[index].role == "fraction" else ()
    is_last = index + 1 == len(row) or row[index + 1].is_sign("+", "-")
    return len(top) == 1 and _is_d(top[0]) and _is_d(at(row[index].parts[1].contents, 0)) and is_last


def _lone_function(part: Part) -> Part | None:
    """The function with its argument that a part is, in brackets or not, if it is nothing else."""
    while part.kind in ("sum", "group") and len(part.parts) == 1 and all(link.sign == "+" for link in part.links):
        part = part.parts[0]
    return part if part.kind == "application" and part.meaning.symbol else None


def _point_at(row: Row, index: int) -> int | None:
    """The index of the subscript of a |_{s=0} that stands at an index. After a bracket, it needs no bar."""
    script = index + 1 if row[index].role == "bar" else index
    return script if _approach(at(row, script)) else None


class ModelGrammar(Grammar):
    """Reads a formula whose symbols a glossary explains."""

    def __init__(self, text: str, glossary: Glossary) -> None:
        self.text, self.glossary, self.quantities = text, glossary, glossary.quantities
        self._densities: dict[Part, int] = {}  # Each dG(x), with the number of integrals round it.

    def is_parameter(self, name: str) -> bool:
        """Whether the model or the claim gives a plain name a value."""
        return self.glossary.is_parameter(name)

    def symbol(self, row: Row, index: int, around: Surroundings) -> FoundSymbol | None:
        """The symbol at an index, as the glossary has it."""
        return self.glossary.look_up(self.text, row, index, around)

    def whole(self, row: Row, around: Surroundings, position: int = 0) -> Part:
        """A whole row as a sum, wherever its integrals have their differentials."""
        if any(atom.is_sign("∫") for atom in row) and not self.is_parameter("d"):
            row = _with_plain_differentials(row)
        return super().whole(_with_slopes_as_fractions(row) if self.glossary.states.names else row, around, position)

    def construct(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """The determinant, derivative, integral, sum, limit, differential or transform at an index."""
        atom = row[index]
        if atom.role == "group" and self.glossary.states.names and index + 1 < len(row):
            inside = _with_slopes_as_fractions(atom.parts)
            if any(_is_bare_slope(inside, n) for n in range(len(inside))):
                operand, _ = self._power(row, index + 2 if row[index + 1].is_sign(*TIMES) else index + 1, around)
                return self.group(atom, around._replace(operand=operand)), index + 1
        match atom.role, atom.text:
            case "environment", "vmatrix":
                return self._determinant(atom, around), index + 1
            case "function", "det" if [part.role for part in at(row, index + 1).parts] == ["environment"]:
                matrix = row[index + 1].parts[0]._replace(start=atom.start, end=row[index + 1].end)
                return self._determinant(matrix, around), index + 2
            case "fraction", _:
                return self._derivative(row, index, around)
            case "large", "∫":
                return self._integral(row, index, around)
            case "large", _:
                return self._repetition(row, index, around)
            case "function", "lim":
                return self._limit(row, index, around)
            case "group", "[":
                return self._between_ends(row, index, around)
        if _is_d(atom):
            return self._differential(row, index, around)
        return self._transform(row, index, around) if _letter(atom) == "L" else None

    def at_point(self, body: Part, row: Row, index: int, around: Surroundings) -> Read | None:
        """The body with the |_{s=0} that stands at an index."""
        script = _point_at(row, index)
        if script is None:
            return None
        meaning, point = self._approached(row[index], row[script], around)
        return _construct(body, row[script].end, meaning, body, point), script + 1

    def _term(self, row: Row, index: int, around: Surroundings) -> Read:
        """What a limit, a sum or a derivative applies to: the rest of its term."""
        return self.sum(row, index, around, self._end_of_term(row, around))

    def _end_of_term(self, row: Row, around: Surroundings) -> Stop:
        def stop(index: int, factors: Sequence[Part]) -> bool:
            atom = row[index]
            if atom.is_sign("+", "-", ",", "|", "over") or _point_at(row, index) is not None:
                return True
            is_next_integral = atom.is_sign("∫") and self._has_density(factors, around)
            return is_next_integral or _after_differential(row, index, around.differential) is not None

        return stop

    def _has_density(self, parts: Sequence[Part], around: Surroundings) -> bool:
        """Whether the parts hold the dG(x) of the innermost integral."""
        inside = (inner for part in parts for inner in part.walk())
        return bool(self._densities) and any(self._densities.get(inner) == around.integrals for inner in inside)

    def _variable(self, name: str, sign: Atom, around: Surroundings) -> Node:
        """The variable of a limit or a derivative."""
        known = {self.glossary.letters.s: S, self.glossary.letters.t: T, **around.variables}
        if name not in known:
            cause = f"a limit or a derivative can be taken in s or t, but not in {quoted(name)}"
            raise NotChecked(self.error(sign.start, cause).problems)
        return known[name]

    def _approached(self, sign: Atom, script: Atom, around: Surroundings) -> tuple[Meaning, Part]:
        """The meaning of a limit, and its point."""
        approach = _approach(script)
        if approach is None:
            raise self.error(sign.start, r"a limit needs its point, as in \lim_{s \to 0},")
        meaning = operations.approach(self.quantities, self._variable(approach[0], sign, around))
        return meaning, self.whole(approach[1], around, script.end - 1)

    def _limit(self, row: Row, index: int, around: Surroundings) -> Read:
        meaning, point = self._approached(row[index], at(row, index + 1), around)
        body, end = self._term(row, index + 2, around)
        return _construct(row[index], body.end, meaning, body, point), end

    def _between_ends(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """A square bracket with two limits, as [F(t)]_0^\\infty."""
        scripts, end = _scripts(row, index + 1)
        if len(scripts) < 2 or around.integrals or _approach(scripts["_"]):
            return None
        ends = [self.whole(_end_of_range(scripts[mark]), around, scripts[mark].end) for mark in "_^"]
        meaning = operations.between_ends(self.quantities)
        return _construct(row[index], row[end - 1].end, meaning, *ends, self.group(row[index], around)), end

    def _derivative(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """d/ds before a term, or a fraction with the function in its numerator."""
        fraction = row[index]
        top = fraction.parts[0].contents
        while top and top[0].is_braced:
            top = top[0].parts + top[1:]
        if not top or not _is_d(top[0]) or (self.is_parameter("d") and not self.glossary.states.names):
            return None
        bottom = [atom for atom in walk(fraction.parts[1:]) if atom.role != "group"]
        if len(bottom) < 2 or not _is_d(bottom[0]) or not _letter(bottom[1]):
            return None
        order = spelled(top[1:2]) if at(top, 1).is_sign("^") else ""
        if [atom.text for atom in bottom[2:]] != (["^", order] if order else []) or order not in "123456789":
            return None
        by = self._variable(_letter(bottom[1]), fraction, around)
        if around.operand and _is_bare_slope(row, index):
            return _construct(fraction, fraction.end, operations.as_factor(by), around.operand), index + 1
        if numerator := top[2 if order else 1 :]:
            body, end = self.whole(numerator, around), index + 1
        else:
            body, end = self._term(row, index + 1, around)
        function = _lone_function(body)
        function = function if function and len(function.parts) == 1 else None
        meaning = operations.slope(by, int(order or 1), function.meaning if function else Meaning(), self.quantities)
        argument = function.parts if function else ()
        return _construct(fraction, max(fraction.end, body.end), meaning, body, *argument), end

    def _repetition(self, row: Row, index: int, around: Surroundings) -> Read:
        """A sum or a product, written out for each value of its index."""
        word, meaning = ("sum", operations.SUM) if row[index].text == "∑" else ("product", operations.PRODUCT)
        scripts, start = _scripts(row, index + 1)
        found = index_values({sign: spelled(script.parts) for sign, script in scripts.items()}, around.indices)
        if found is None:
            raise GeneralTheory(f"it is general theory: the range of a {word} is not given")
        name, values = found
        terms = [self._term(row, start, around._replace(indices={**around.indices, name: n})) for n in values]
        first, end = terms[0]
        return _construct(row[index], first.end, meaning, *(term for term, _ in terms)), end

    def _differentials(self, row: Row) -> Iterator[str]:
        """The x of each dx, dG(x) or d[1 - G(x)] in a row, and the sign of each integral, in order."""
        for index, atom in enumerate(row):
            if atom.is_sign("∫"):
                yield atom.text
            elif not _is_d(atom):
                yield from self._differentials(atom.parts)
            elif argument := _distribution_argument(row, index + 1):
                yield argument
            elif (name := _differential_at(row, index)) in _VARIABLES_OF_INTEGRATION:
                yield name
            elif at(row, index + 1).role == "group" and not self.is_parameter("d"):
                yield from [inner.text for inner in walk(row[index + 1].parts) if inner.is_sign(*_TIMES_OF_A_LAW)][:1]

    def _variable_of_integration(self, integrand: Row) -> str | None:
        """The variable of the first differential that belongs to no inner integral."""
        inner = 0
        for found in self._differentials(integrand):
            inner += 1 if found == "∫" else -1
            if inner < 0:
                return found
            if inner > limits.NESTING:
                raise self.error(integrand[0].start, TOO_DEEP)
        return None

    def _integral(self, row: Row, index: int, around: Surroundings) -> Read:
        sign, (scripts, start) = row[index], _scripts(row, index + 1)
        name = self._variable_of_integration(row[start:])
        if name is None or len(scripts) == 1:
            raise self.error(sign.start, f"an integral lacks {'one of its limits' if name else 'its dt'}")
        if scripts:
            ends = [self.whole(_end_of_range(scripts[mark]), around, scripts[mark].end) for mark in "_^"]
        else:  # With no limits, papers mean the whole time axis.
            ends = [_implied(ZERO, sign.end), _implied(INFINITY, sign.end)]
        bound = _bound_variable(around.integrals)
        inner = around._replace(
            variables={**around.variables, name: bound}, differential=name, integrals=around.integrals + 1
        )
        found = self._braced_integrand(row, start, inner) or self._integrand(row, start, inner)
        if found is None:
            raise self.error(sign.start, "an integral lacks its dt")
        body, end = found
        meaning = operations.integration(self.quantities, bound, bool(around.integrals))
        return _construct(sign, row[end - 1].end, meaning, *ends, body), end

    def _integrand(self, row: Row, start: int, around: Surroundings) -> Read | None:
        """An integrand with its dx or dG(x), or None if it has neither. After dG(x), it runs to the end of its term."""
        name, past_differential = around.differential, around._replace(differential="")
        if end := _after_differential(row, start, name):  # The dx stands first, or alone.
            is_alone = end == len(row) or self._end_of_term(row, past_differential)(end, ())
            return (_implied(ONE, row[end - 1].end), end) if is_alone else self._term(row, end, past_differential)
        ends_term = self._end_of_term(row, around)

        def stop(index: int, factors: Sequence[Part]) -> bool:
            is_closed = _after_differential(row, index, name) is not None
            return is_closed or (ends_term(index, factors) and self._has_density(factors, around))

        body, end = self.sum(row, start, around, stop)
        if closed := _after_differential(row, end, name):
            end = closed
        elif not self._has_density([body], around):
            return None
        following = _scripts(row, end + 1)[0].values() if at(row, end).is_sign("∫") else ()
        if any(spelled(script.parts) == name for script in following):  # The next integral has x as a limit.
            rest, end = self._term(row, end, past_differential)
            body = sum_of(grouped(body), grouped(rest))
        return body, end

    def _braced_integrand(self, row: Row, start: int, around: Surroundings) -> Read | None:
        """An integrand in braces that hold its dx too, as equation editors write it."""
        inside = row[start].parts
        if not row[start].is_braced or self._variable_of_integration(inside) != around.differential:
            return None
        found = self._integrand(inside, 0, around)
        return (found[0], start + 1) if found and found[1] == len(inside) else None

    def _differential(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """dG(t) or d[1 - G(t)] is a density. Outside an integral, as in dQ(t) = g(t) dt, a dt is dropped."""
        sign, may_be_factor = row[index], self.is_parameter("d")
        if (may_be_factor and not around.integrals) or self.glossary.starts_name(row, index):
            return None
        if not around.integrals and _differential_at(row, index) == self.glossary.letters.t:
            return Part("leaf", sign.start, row[index + 1].end, meaning=constant(ONE)), index + 2
        is_bracket = at(row, index + 1).role == "group" and not may_be_factor
        if not (is_bracket or _distribution_argument(row, index + 1)):
            return None
        operand, end = self.factor(row, index + 1, around)
        time = _bound_variable(around.integrals - 1) if around.integrals else T
        density = Part("application", sign.start, operand.end, [operand], meaning=operations.differentiation(time))
        if around.integrals:
            self._densities[density] = around.integrals
        return density, end

    def _transform(self, row: Row, index: int, around: Surroundings) -> Read | None:
        """L^{-1} before a bracket, or a script L before one. A plain L[...] may be any symbol."""
        letter, script = row[index], at(row, index + 1)
        is_inverse = script.is_sign("^") and spelled(script.parts) == "-1"
        is_script_letter = letter.command in (r"\mathcal", r"\mathscr")
        bracket = index + 2 if is_inverse else index + 1
        if not (is_inverse or is_script_letter) or at(row, bracket).role != "group" or self.is_parameter("L"):
            return None
        argument, meaning = self.group(row[bracket], around), operations.INVERSION if is_inverse else operations.LAPLACE
        end = bracket + 1
        if spelled(row[end : end + 1]) == f"({self.glossary.letters.t if is_inverse else self.glossary.letters.s})":
            end += 1  # As in L[g](s), where the (s) only names the variable.
        return Part("application", letter.start, row[end - 1].end, [argument], meaning=meaning), end

    def _determinant(self, matrix: Atom, around: Surroundings) -> Part:
        lines = cells(matrix)
        if any(len(line) != len(lines) for line in lines) or not 0 < len(lines) <= _LARGEST_DETERMINANT:
            raise self.error(matrix.start, f"a determinant must be square, with at most {_LARGEST_DETERMINANT} rows,")
        entries = [self.whole(cell, around, matrix.start) for line in lines for cell in line]
        return _construct(matrix, matrix.end, operations.DETERMINANT, *entries)
