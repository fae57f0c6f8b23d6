"""The parser of LaTeX mathematics. It takes any text, in time proportional to its length, and refuses none.

Unicode is read as the LaTeX that it stands for. What cannot be read becomes an atom whose role is "unknown".
A % is a percent sign, so comments must be gone from the text.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from derive import limits
from derive.tex.signs import BY_TEXT, SIGNS
from derive.tex.tree import Atom, Row

_DEEPEST = 2 * limits.NESTING + 4  # A command and its braces are two levels, and so is an environment.
_LOWERED = "₀-₉₊₋ᵢⱼₖₙ"
_TOKEN = re.compile(
    rf"""(?P<number>(?<=[_^])[0-9]+(?:\.[0-9]+)?|(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+(?![0-9^]))?)
    |(?P<opening>[{{〖])|(?P<closing>[}}〗])
    |\\begin\s*\{{(?P<columns>array|subarray|alignedat|alignat\*?|tabular|IEEEeqnarray\*?)\}}
        \s*(?:\[[tcb]\])?\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}}){{0,200}}\}}
    |\\begin\s*\{{(?P<begin>[A-Za-z]+\*?)\}}(?:\[[tcb]\]|(?<=matrix\*\}})\[[lr]\])?
    |\\end\s*\{{(?P<end>[A-Za-z]+\*?)\}}
    |(?P<size>\\(?:left|right|middle|[bB]igg?[lrm]?))(?![A-Za-z])
        (?:\s*(?P<sized>[][()|./]|\\[{{}}]|\\[lr]?(?:brac[ek]|vert|paren)))?
    |(?P<newline>\\\\\*?(?:\s*\[\s*-?[0-9.]+\s*[a-z]{{2}}\s*\])?)
    |(?P<kern>\\(?:m?kern|mskip)\s*-?\s*(?:[0-9.]+\s*[a-z]{{2}}|\\nulldelimiterspace))
    |(?P<starred>\\(?:tag|[hv]space|operatorname))\*
    |(?P<lowered>[{_LOWERED}]+(?:[,.][{_LOWERED}]+)*)|(?P<raised>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾ⁿ]+)
    |(?P<unequal>\\not\s*(?:=|\\equiv))|(?P<blank>\\\s|\\\Z)
    |(?P<sign>\\[A-Za-z]+|\\.|:=|->|\.\.\.|[\u2001\u2003]|[^\s\u200b-\u200d\u2060-\u2063\ufeff\u00ad▒])""",
    re.VERBOSE,
)


@lru_cache(maxsize=1 << 12)
def parse(source: str) -> Row:
    """The atoms of a formula, with its layout. A text that was parsed lately is not parsed again."""
    return _Parser(source).formula()


def tokens(source: str) -> list[Atom]:
    """The signs of a formula in a flat list: each brace is a bracket, and no command has taken its arguments."""
    found: list[Atom] = []
    for match in _TOKEN.finditer(source):
        kind, (start, end) = match.lastgroup or "", match.span()
        if kind == "sign" and (sign := SIGNS.get(match[0])) and match[0] < "\u0300":
            found.append(Atom(sign.role, sign.text, start, end, (), match[0] if match[0][0] == "\\" else ""))
        elif kind == "number":
            found.append(Atom("number", match[0], start, end))
        elif kind == "opening":
            found.append(Atom("open", "{", start, end))
        elif kind == "closing":
            found.append(Atom("close", "}", start, end))
        elif kind == "sign":
            _add_character(found, match[0], start, end)
        else:
            found.append(_compound_token(match, kind))
    return found


def _token(spelling: str, start: int, end: int, command: str = "") -> Atom:
    sign = SIGNS[spelling]
    return Atom(sign.role, sign.text, start, end, (), command)


def _compound_token(match: re.Match[str], kind: str) -> Atom:
    start, end = match.span()
    match kind:
        case "begin" | "columns":
            return Atom("environment", match[kind].replace("matrix*", "matrix"), start, end, (), r"\begin")
        case "end":
            return Atom("style", "end", start, end, (), r"\end")
        case "size" | "sized" if match["sized"] != "." and match["sized"] in SIGNS:
            return _token(match["sized"], start, end, match["size"])
        case "size" | "sized":
            return Atom("style", "", start, end, (), match["size"])
        case "lowered" | "raised":
            digits = tuple(_placed(unicodedata.normalize("NFKC", match[0]), start, end))
            return Atom(
                "script", "_" if kind == "lowered" else "^", start, end, (Atom("group", "", start, end, digits),)
            )
        case "starred":
            return _token(match[kind], start, end, match[kind])
    return _token({"newline": r"\\", "kern": r"\!", "blank": "~", "unequal": "≠"}[kind], start, end)


def _placed(latex: str, start: int, end: int) -> list[Atom]:
    """The tokens of the plain text that some characters stand for, each in the place of them all."""
    return [token._replace(start=start, end=end) for token in tokens(latex)]


def _add_character(found: list[Atom], character: str, start: int, end: int) -> None:
    """Add a character outside ASCII, or a command that the table lacks."""
    sign = SIGNS.get(character)
    plain = unicodedata.normalize("NFKD", character)
    if sign and sign.role == "accent" and found and found[-1].role == "letter":
        found[-1] = Atom("accent", sign.text, found[-1].start, end, (found[-1],))
    elif sign and sign.role != "accent":
        found.append(_token(character, start, end))
    elif "⁄" in plain:
        sides = tuple(Atom("number", digits or "1", start, end) for digits in plain.split("⁄"))
        found.append(Atom("fraction", "frac", start, end, sides))
    elif plain != character and all(part in SIGNS or part in "0123456789" for part in plain):
        found += _placed(plain, start, end)
    else:
        found.append(Atom("letter" if character.isalpha() else "unknown", character, start, end))


def _with_binomial(row: Row) -> Row:
    """The row, or the one binomial coefficient that it is if \\choose parts it."""
    for index in range(1, len(row) - 1):
        if row[index].is_sign("choose"):
            sides = (Atom("group", "", side[0].start, side[-1].end, side) for side in (row[:index], row[index + 1 :]))
            return (Atom("binomial", "binom", row[0].start, row[-1].end, tuple(sides)),)
    return row


class _Parser:
    """Nests the tokens: groups and environments take their contents, and commands their arguments."""

    def __init__(self, source: str) -> None:
        self.source, self.tokens, self.position = source, tokens(source), 0
        self.closing_of: dict[int, int] = {}
        opened: list[int] = []
        for index, token in enumerate(self.tokens):
            if token.text == "{":
                opened.append(index)
            elif token.text == "}" and opened:
                self.closing_of[opened.pop()] = index

    def formula(self) -> Row:
        return self._row(len(self.tokens), 0)

    def _row(self, stop: int, depth: int, in_environment: bool = False) -> Row:
        row: list[Atom] = []
        while self.position < stop:
            if in_environment and self.tokens[self.position].command == r"\end":
                self.position += 1
                break
            atom = self._atom(stop, depth)
            is_wrapped = atom.is_braced and [part.role for part in atom.parts] == ["environment"]
            if is_wrapped and row and row[-1].role in ("open", "bar"):  # MathType puts a matrix in braces.
                atom = atom.parts[0]._replace(start=atom.start, end=atom.end)
            row.append(atom)
        return _with_binomial(tuple(row))

    def _atom(self, stop: int, depth: int) -> Atom:
        token, closing = self.tokens[self.position], self.closing_of.get(self.position)
        self.position += 1
        if closing is not None:
            return self._group(token, closing, depth)
        count = BY_TEXT[token.text].arguments if token.text in BY_TEXT and not token.parts else 0
        if not count and token.role != "environment":
            return token
        if depth > _DEEPEST:
            return token._replace(role="unknown", text=self.source[token.start : token.end])
        if token.command == r"\begin":
            contents = self._row(stop, depth + 2, in_environment=True)
            return token._replace(end=self.tokens[self.position - 1].end, parts=contents)
        degree = self._degree(stop) if token.role == "root" else ()
        arguments = tuple(self._argument(token, stop, depth + 1) for _ in range(count))
        text = token.text
        if token.role == "environment":
            name = "pmatrix" if text == "bordermatrix" else text
            return Atom("environment", name, token.start, arguments[0].end, arguments[0].contents, r"\begin")
        if token.is_sign("underbrace", "overbrace"):
            return token._replace(end=self._skip_label(arguments[0].end, stop, depth), parts=arguments)
        if token.role in ("text", "tag", "label", "link"):
            text = self._words(arguments[0])
        return Atom(token.role, text, token.start, max(token.end, arguments[-1].end), arguments + degree, token.command)

    def _group(self, opening: Atom, closing: int, depth: int) -> Atom:
        end = self.tokens[closing].end
        if depth > _DEEPEST:
            group = Atom("unknown", "{…}", opening.start, end)
        else:
            group = Atom("group", "", opening.start, end, self._row(closing, depth + 1))
        self.position = closing + 1
        return group

    def _argument(self, command: Atom, stop: int, depth: int) -> Atom:
        """A group or one sign. A missing argument is an empty group that takes up no text.

        TeX takes one digit of a number, as in \\frac12. A script takes them all, since that is what p_12 is typed for.
        """
        token = self.tokens[self.position] if self.position < stop else None
        if token is None or token.role in ("cell", "newline", "script") or token.command == r"\end":
            end = self.tokens[self.position - 1].end
            return Atom("group", "", end, end)
        is_long_number = token.role == "number" and token.text[0].isdigit() and len(token.text) > 1
        if is_long_number and command.role != "script" and "e" not in token.text.lower():
            self.tokens[self.position] = Atom("number", token.text[1:], token.start + 1, token.end)
            return Atom("number", token.text[0], token.start, token.start + 1)
        return self._atom(stop, depth)

    def _skip_label(self, end: int, stop: int, depth: int) -> int:
        """Pass over the label of a horizontal brace, which is no part of the formula, and give the brace's end."""
        has_label = self.position < stop and self.tokens[self.position].role == "script"
        return self._atom(stop, depth + 1).end if has_label else end

    def _degree(self, stop: int) -> Row:
        """The [3] of \\sqrt[3]{x}."""
        ahead = self.tokens[self.position : min(stop, self.position + 3)]
        if len(ahead) == 3 and (ahead[0].text, ahead[2].text) == ("[", "]") and ahead[1].role in ("number", "letter"):
            self.position += 3
            return (ahead[1],)
        return ()

    def _words(self, argument: Atom) -> str:
        text = self.source[argument.start : argument.end]
        return text[1:-1] if argument.role == "group" else text
