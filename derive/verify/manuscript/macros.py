"""The author's macros, expanded as text. TeX is never run, and a macro that needs TeX's programming is left alone."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive import limits
from derive.errors import DeriveError
from derive.verify.manuscript.source import group_end

COMMAND = re.compile(r"\\(?:(begin|end)\s*\{([^{}]*)\}|[A-Za-z@]+|.)", re.DOTALL)
COMMENT = re.compile(r"(?<!\\)((?:\\\\)*)%[^\n]*")
_NAME = r"\s*(?:\{\s*(\\(?:[A-Za-z@]+|.))\s*\}|(\\(?:[A-Za-z@]+|.)))\s*"
_NEW = re.compile(rf"\\(?:(?:new|renew|(provide))command|DeclareRobustCommand)\*?{_NAME}(?:\[\s*(\d)\s*\]\s*)?")
_XPARSE = re.compile(rf"\\(?:New|Renew|Provide|Declare)DocumentCommand{_NAME}")
_OPERATOR = re.compile(rf"\\DeclareMathOperator\*?{_NAME}")
_DEF = re.compile(r"\\[gex]?def\s*(\\(?:[A-Za-z@]+|.))([^{}\n]{0,60})\s*(?=\{)")
_LET = re.compile(r"\\let\s*(\\[A-Za-z@]+)\s*=?\s*(\\(?:[A-Za-z@]+|.))")
_ENVIRONMENT = re.compile(r"\\(?:re)?newenvironment\*?\s*\{([^{}]*)\}\s*(?:\[\s*(\d)\s*\]\s*)?")
_IN_MATHS = re.compile(r"\\ifmmode(.*?)(?:\\else.*?)?\\fi(?![A-Za-z])", re.DOTALL)
_PROGRAMMING = re.compile(r"\\(?:if(?!f\b)|csname|expandafter|[A-Za-z]*@)")
# Classes restyle these. Their meaning stays, and the reader needs to see them.
_STRUCTURE = re.compile(
    r"\\(?:(?:sub)*section|chapter|paragraph|caption|label|tag|item|input|include|[\[\]()\\]"
    r"|(?:begin|end)\{(?:document|equation|align|gather|multline|eqnarray|table|tabular)\*?\})"
)
_SPACE = re.compile(r"\s*")
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+\Z")


class _Macro(NamedTuple):
    """`default` makes the first argument optional. The body of an alias made by \\let is not expanded again."""

    body: str
    arguments: int = 0
    default: str | None = None
    is_alias: bool = False


def _argument(text: str, position: int, brackets: str = "{}") -> tuple[str, int] | None:
    """The group or single token at `position`, and its end. An optional argument must have its brackets."""
    position = _SPACE.match(text, position).end()  # type: ignore[union-attr]
    if text.startswith(brackets[0], position):
        end = group_end(text, position, brackets)
        return None if end is None else (COMMENT.sub(r"\1", text[position + 1 : end - 1]), end)
    if brackets != "{}" or position >= len(text):
        return None
    token = COMMAND.match(text, position)
    return (token[0], token.end()) if token else (text[position], position + 1)


def _glued(left: str, right: str) -> str:
    """Two texts side by side, where a letter must not lengthen a command's name."""
    return left + " " * bool(right[:1].isalpha() and _ENDS_IN_COMMAND.search(left[-40:])) + right


def _name(command: re.Match[str]) -> str:
    return f"\\{command[1]}{{{command[2]}}}" if command[1] else command[0]


class Macros:
    """The macros that have been defined so far."""

    def __init__(self) -> None:
        self.known = {r"\ensuremath": _Macro("#1", 1), r"\xspace": _Macro("")}
        self.expansions = self.characters = 0

    def define(self, text: str, start: int) -> int | None:
        """Take in the definition at `start`, and give its end; None if there is none."""
        if match := _LET.match(text, start):
            self._add(match[1], self.known.get(match[2], _Macro(match[2], is_alias=True)))
            return match.end()
        if (match := _DEF.match(text, start)) and (body := _argument(text, match.end())):
            if re.fullmatch(r"\s*(#\d)*\s*", match[2]):
                self._add(match[1], _Macro(body[0], match[2].count("#")))
            return body[1]
        if (match := _OPERATOR.match(text, start)) and (body := _argument(text, match.end())):
            self._add(match[1] or match[2], _Macro(rf"\operatorname{{{body[0]}}}"))
            return body[1]
        if (match := _XPARSE.match(text, start)) and (form := _argument(text, match.end())):
            body = _argument(text, form[1])
            if body and (plain := re.fullmatch(r"\s*(?:O\{([^{}]*)\})?([m\s]*)", form[0])):
                count = plain[2].count("m") + (plain[1] is not None)
                self._add(match[1] or match[2], _Macro(body[0], count, plain[1]))
            return body[1] if body else None
        if not (match := _NEW.match(text, start) or _ENVIRONMENT.match(text, start)):
            return None
        default = _argument(text, match.end(), "[]")
        if not (body := _argument(text, default[1] if default else match.end())):
            return None
        macro = _Macro(body[0], int(match.groups()[-1] or 0), default[0] if default else None)
        if match.re is _NEW:
            if not (match[1] and (match[2] or match[3]) in self.known):
                self._add(match[2] or match[3], macro)
            return body[1]
        closing = _argument(text, body[1]) or ("", body[1])
        self._add(rf"\begin{{{match[1]}}}", macro)
        self._add(rf"\end{{{match[1]}}}", _Macro(closing[0]))
        return closing[1]

    def _add(self, name: str, macro: _Macro) -> None:
        body = " ".join(_IN_MATHS.sub(r"\1", macro.body).split("\n"))
        if _PROGRAMMING.search(body) or _STRUCTURE.fullmatch(name):
            self.known.pop(name, None)
        else:
            self.known[name] = macro._replace(body=body)

    def expand(self, text: str, command: re.Match[str]) -> tuple[str, int] | None:
        """What the command becomes, and where its arguments end in the text; None if it is not the author's."""
        if _name(command) not in self.known:
            return None
        done, pending, end = "", command[0], command.end()
        while inner := COMMAND.search(pending):
            done, macro = _glued(done, pending[: inner.start()]), self.known.get(_name(inner))
            if macro is None:
                done, pending = done + inner[0], pending[inner.end() :]
                continue
            pending, arguments = pending[inner.end() :], []
            for n in range(macro.arguments):
                brackets = "[]" if n == 0 and macro.default is not None else "{}"
                # A macro that ends another's body takes its arguments from the text that follows.
                found = _argument(pending, 0, brackets) if pending.strip() else _argument(text, end, brackets)
                if found and pending.strip():
                    pending = pending[found[1] :]
                elif found:
                    end = found[1]
                arguments.append(found[0] if found else (macro.default or "") * (n == 0))
            body = self._filled(macro, arguments, len(done) + len(pending), _name(command))
            done, pending = (done + body, pending) if macro.is_alias else (done, _glued(body, pending))
        result = _glued(done, pending)
        return _glued(result, text[end : end + 1]).removesuffix(text[end : end + 1]), end

    def _filled(self, macro: _Macro, arguments: list[str], waiting: int, name: str) -> str:
        body = ""
        for n, part in enumerate(re.split(r"#([1-9])", macro.body)):
            body = _glued(body, "".join(arguments[int(part) - 1 : int(part)]) if n % 2 else part)
        self.expansions += 1
        self.characters += len(body)
        is_too_long = waiting + len(body) > 5 * limits.EXPRESSION_CHARACTERS or self.characters > limits.FILE_BYTES
        if self.expansions > limits.MACRO_EXPANSIONS or is_too_long:
            raise DeriveError(f"the macro {name} never ends, or grows past the limit; does it use itself?")
        return body
