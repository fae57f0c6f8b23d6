"""Laws as users write them: a family with its arguments, and the definitions under a file's `laws:`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from types import MappingProxyType

from derive import limits
from derive.algebra.node import ONE, Node, exp
from derive.algebra.walk import variables
from derive.errors import DeriveError, Place, Problem, quoted, unknown
from derive.laws.base import Distribution, Values
from derive.laws.calculus import ROOT_PI, dependent, derivative, erfc, gamma, substituted
from derive.laws.defined import KINDS, Defined, LawDefinition, T, placeholders
from derive.laws.registry import FAMILIES
from derive.model import names
from derive.model.expressions import comma_hint, names_in, read_expression
from derive.model.fields import FieldReader
from derive.model.records import Definitions, Law
from derive.model.yaml_tree import Value

NO_DEFINITIONS: Definitions = MappingProxyType({})
_CALL = re.compile(r"([\w\- ]+)\((.*)\)", re.DOTALL)
_CONSTANTS = {"pi": ROOT_PI**2, "e": exp(ONE)}
_FUNCTIONS = {"gamma": gamma, "Gamma": gamma, "erfc": erfc, "erf": lambda x: 1 - erfc(x)}
_TYPO = 0.8  # How alike a name must be to a law's to be taken for a slip; "geometric" is no slip for "exponential".


def law_problems(timer: str, law: Distribution, values: Values, place: Place) -> list[Problem]:
    """Why a law is no distribution at these values. Without all its values, or with one out of range, it passes."""
    try:
        found = law.problems(values)
    except KeyError:
        return []
    except DeriveError as error:
        return error.at(place, f"an argument of the law of '{timer}' has no value: ")
    return [Problem(f"for timer '{timer}', {problem.message}", problem.place) for problem in found]


def law_warnings(timer: str, law: Distribution, values: Values, place: Place) -> list[Problem]:
    """What the user should know about a law at these values."""
    try:
        return [Problem(f"for timer '{timer}', {warning}", place) for warning in law.warnings(values)]
    except (KeyError, DeriveError, ZeroDivisionError):
        return []


def _folded(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def _family(name: str, definitions: Definitions) -> type[Distribution] | LawDefinition | None:
    """What a name stands for. A file's own law wins over a built-in one."""
    choices: dict[str, type[Distribution] | LawDefinition] = {_folded(key): x for key, x in FAMILIES.items()}
    return (choices | {_folded(key): x for key, x in definitions.items()}).get(_folded(name))


def names_a_law(text: str, definitions: Definitions = NO_DEFINITIONS) -> bool:
    """Whether a text starts as a law does."""
    name, bracket, _ = text.partition("(")
    return bool(bracket) and _family(name.strip(), definitions) is not None


def read_law(text: str, known: Mapping[str, str], definitions: Definitions = NO_DEFINITIONS) -> Law:
    """Read a law such as `weibull(2, theta)`. `known` maps each parameter's key to its spelling."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise DeriveError(f"the law is past the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    return Law(_read(text.strip(), known, definitions, 0), " ".join(text.split()))


def _read(text: str, known: Mapping[str, str], definitions: Definitions, depth: int) -> Distribution:
    if depth > limits.NESTING // 4:
        raise DeriveError(f"laws are nested past the limit of {limits.NESTING // 4} levels")
    match = _CALL.fullmatch(text + "()" if isinstance(_family(text, definitions), LawDefinition) else text)
    if not match:
        raise DeriveError(f"cannot read the law {quoted(text)}; write it as in exponential(theta)")
    family = _family(match[1], definitions)
    pieces = split_outside_brackets(match[2]) if match[2].strip() else []
    if family is None:
        raise DeriveError(_unknown_law(match[1].strip(), definitions))
    if isinstance(family, LawDefinition):
        given = _arguments(text, family.name, family.argument_names, {}, pieces, known)
        return Defined(tuple(given[name] for name in family.argument_names), family)
    if not family.takes_laws:
        return family.from_named(
            _arguments(text, family.family, tuple(family.tests), family.other_names, pieces, known)
        )

    def entry(piece: str) -> Node | Distribution:
        inner = _CALL.fullmatch(piece)
        if _family(inner[1] if inner else piece, definitions) is not None and (inner or names.key(piece) not in known):
            return _read(piece, known, definitions, depth + 1)
        if inner and not names_in(inner[1]) <= {*known, "exp", "log", "ln", "sqrt"}:
            raise DeriveError(_unknown_law(inner[1].strip(), definitions))
        return read_expression(piece, known)

    return family.from_entries([entry(piece.strip()) for piece in pieces])


def _unknown_law(name: str, definitions: Definitions) -> str:
    choices = [*definitions, *FAMILIES]
    folded = {_folded(choice): choice for choice in choices}
    nearest = [key for key in folded if len(name) > 2 and key.startswith(_folded(name))]
    # A longer name that holds a known one, such as "loglogistic" or "inverse_weibull", is another law and no slip.
    alike = difflib.get_close_matches(_folded(name)[:80], folded, n=1, cutoff=_TYPO)
    nearest += [key for key in alike if abs(len(key) - len(_folded(name))) <= 2]
    if nearest:
        return f"unknown law {quoted(name)}; did you mean {quoted(folded[nearest[0]])}?"
    return (
        f"unknown law {quoted(name)}; the laws are {', '.join(choices[:40])}."
        " A file can define any other continuous law under 'laws:', by its survival, density or hazard"
    )


def _arguments(
    text: str,
    name: str,
    expected: tuple[str, ...],
    other_names: Mapping[str, str],
    pieces: list[str],
    known: Mapping[str, str],
) -> dict[str, Node]:
    """The arguments by name, from pieces that give them by position or as name=value."""
    usage = f"{name}({', '.join(expected)})"
    if len(pieces) != len(expected):
        hint = comma_hint(text) if len(pieces) > len(expected) else ""
        raise DeriveError(f"{quoted(text)} does not fit {usage}" + (f"; {hint}" if hint else ""))
    allowed = {names.key(word).lower(): word for word in (*other_names, *expected)} | {
        names.key(x): x for x in expected
    }
    given: dict[str, Node] = {}
    for position, piece in zip(expected, pieces, strict=True):
        word, is_named, value = piece.rpartition("=")
        found = allowed.get(names.key(word), allowed.get(names.key(word).lower())) if is_named else position
        if found is None:
            raise DeriveError(f"in {usage}: {unknown('argument', word.strip(), [*expected, *other_names])}")
        if other_names.get(found, found) in (other_names.get(x, x) for x in given):
            raise DeriveError(f"{quoted(text)} gives the {other_names.get(found, found)} twice")
        given[found] = read_expression(value, known)
    return given


def read_definitions(reading: FieldReader, value: Value | None) -> dict[str, LawDefinition]:
    """The laws under a file's `laws:` key. Their problems go to `reading`."""
    found = {}
    for word, entry in reading.pairs(value, "'laws'", _folded):
        name = word.value.strip()
        what = f"the law {quoted(name)}"
        keys = reading.fields(entry, what, ("arguments", *KINDS))
        with reading.at(word.place):
            if not re.fullmatch(r"[^\W\d][\w\- ]{0,59}", name):
                raise DeriveError(f"{quoted(name)} cannot name a law; use letters, digits and underscores")
            kinds = [kind for kind in KINDS if kind in keys]
            if len(kinds) != 1:
                raise DeriveError(f"{what} needs exactly one of 'survival', 'density' and 'hazard'")
            arguments = tuple(names.spelling(x.value) for x in reading.words(keys.get("arguments"), "'arguments'"))
            (kind,) = kinds
            # Until the formula is read, a stand-in keeps the timers that use the law from being blamed too.
            found[name] = LawDefinition(name, arguments, "hazard", ONE, word.place)
            with reading.at(keys[kind].place, f"in the {kind} of {what}: "):
                formula = _formula(reading.text(keys[kind], f"the {kind} of {what}"), arguments)
                found[name] = LawDefinition(name, arguments, kind, formula, keys[kind].place)
    return found


def _formula(text: str, arguments: tuple[str, ...]) -> Node:
    spellings = {names.key(name): name for name in arguments}
    if "t" in spellings or len(spellings) < len(arguments):
        raise DeriveError("the arguments must differ from one another, and from t, which is the time")
    # Papers write e^(-a t); an exponential is easier than a power, for the calculus and for the quadrature.
    text = text if "e" in spellings else re.sub(r"(?<![\w.])e\s*(?:\^|\*\*)\s*(?=\()", "exp", text)
    constants = {name: value for name, value in _CONSTANTS.items() if name not in spellings}
    try:
        node = read_expression(text, {"t": "t", **{x: x for x in constants}, **spellings}, functions=_FUNCTIONS)
    except DeriveError as error:
        if not any("unknown name" in problem.message for problem in error.problems):
            raise
        word = sorted(names_in(text) - {"t", "exp", "log", "ln", "sqrt", *spellings, *constants, *_FUNCTIONS})
        raise DeriveError(
            f"unknown name {quoted(word[0] if word else text)}; a formula has t, the names under 'arguments', pi, e,"
            " and the functions exp, log, sqrt, gamma, erf and erfc"
        ) from None
    node = substituted(node, constants | placeholders(arguments, "t"))
    if unused := [name for n, name in enumerate(arguments) if f"@{n}" not in variables([node])]:
        raise DeriveError(f"the argument {quoted(unused[0])} is not used")
    try:
        if dependent(node, T.data):
            derivative(node, T.data)
    except NotImplementedError:
        raise DeriveError("t cannot stand inside gamma()") from None
    return node


def split_outside_brackets(text: str) -> list[str]:
    """Split at the commas and semicolons that are outside all brackets."""
    pieces, depth, start = [], 0, 0
    for position, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth == 0:
            pieces.append(text[start:position])
            start = position + 1
    return [*pieces, text[start:]]
