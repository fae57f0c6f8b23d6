"""Which branch of a conditional TeX would typeset: \\newif and its kin, the package ifthen, and etoolbox's toggles."""

from __future__ import annotations

import operator
import re

from derive import limits
from derive.errors import DeriveError
from derive.verify.source.macros import Macros
from derive.verify.source.stream import SourceToken, TokenStream, text_of

_COMPARISONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_DECLARERS = (r"\newboolean", r"\provideboolean", r"\newtoggle", r"\providetoggle", r"\newbool", r"\providebool")
_PRIMITIVES = (r"\if", r"\ifx", r"\ifnum", r"\ifdefined")
# These take a test and two branches as arguments, and have no \fi.
_WITH_ARGUMENTS = (r"\ifthenelse", r"\iftoggle", r"\ifbool", r"\nottoggle", r"\notbool")

Branches = tuple[list[SourceToken], list[SourceToken]]


class Conditionals:
    """`switches` has the state of each switch by its name, such as "draft" for \\ifdraft."""

    def __init__(self, stream: TokenStream, macros: Macros) -> None:
        self.stream, self.macros = stream, macros
        self.switches = {"true": True, "false": False}

    def set_switch(self, command: str) -> bool:
        """Act on a command that declares or sets a switch, and say whether it was one."""
        setter = re.fullmatch(r"\\(.+)(true|false)", command)
        if command == r"\newif":
            self.switches[self._argument().removeprefix(r"\if")] = False
        elif command in _DECLARERS:
            self.switches.setdefault(self._argument(), False)
        elif command in (r"\setboolean", r"\settoggle", r"\setbool"):
            name = self._argument()
            self.switches[name] = self._value(self._argument()).lower() == "true"
        elif setter and setter[1] in ("toggle", "bool"):
            self.switches[self._argument()] = setter[2] == "true"
        elif setter and setter[1] in self.switches:
            self.switches[setter[1]] = setter[2] == "true"
        else:
            return False
        return True

    def is_conditional(self, command: str, following: str) -> bool:
        """Whether the command begins a conditional that \\fi ends. An unknown one that takes an argument does not."""
        if not command.startswith(r"\if") or command in (r"\iff", *_WITH_ARGUMENTS):
            return False
        if macro := self.macros.known.get(command):
            return macro.is_alias
        return command[3:] in self.switches or command in _PRIMITIVES or following != "{"

    def read(self, command: str) -> tuple[bool | None, Branches] | None:
        """Take a whole conditional from the stream: its truth, None if that cannot be told, and its two branches."""
        if command == r"\unless" and self.stream.peek().startswith(r"\if"):
            found = self.read(text_of(self.stream.single()))
            return found and (found[0], (found[1][1], found[1][0]))
        if command in _WITH_ARGUMENTS:
            test, first, second = self._argument(), self.stream.argument(), self.stream.argument()
            truth = self._ifthen_test(test) if command == r"\ifthenelse" else self.switches.get(test)
            return truth, (second, first) if command.startswith(r"\not") else (first, second)
        if not self.is_conditional(command, self.stream.peek()):
            return None
        truth, branches = self._primitive_test(command), self._branches()
        return (truth, branches) if branches else None

    def _argument(self) -> str:
        return text_of(self.stream.argument())

    def _value(self, text: str) -> str:
        macro = self.macros.known.get(text.strip())
        return macro.body if macro else text.strip()

    def _is_defined(self, name: str) -> bool:
        return name in self.macros.known or name in self.macros.unexpandable

    def _compared(self, test: str) -> bool | None:
        sides = [self._value(side) for side in re.split("([<=>])", test)]
        if len(sides) == 3 and all(re.fullmatch(r"-?[0-9]{1,10}", side) for side in sides[::2]):
            return _COMPARISONS[sides[1]](int(sides[0]), int(sides[2]))
        return None

    def _ifthen_test(self, test: str) -> bool | None:
        if match := re.fullmatch(r"(?s)\\(?:not|NOT)\s*(?:\{(.*)\}|(.*))", test):
            truth = None if re.search(r"(?i)\\(?:and|or)\b", test) else self._ifthen_test(match[1] or match[2] or "")
            return None if truth is None else not truth
        if match := re.fullmatch(r"\\boolean\s*\{([^{}]*)\}", test):
            return self.switches.get(match[1])
        if match := re.fullmatch(r"\\isundefined\s*\{([^{}]*)\}", test):
            return not self._is_defined(match[1])
        if match := re.fullmatch(r"\\equal\s*\{([^{}]*)\}\s*\{([^{}]*)\}|\\isempty\s*\{([^{}]*)\}", test):
            return self._value(match[1] or match[3] or "") == self._value(match[2] or "")
        return self._compared(test)

    def _primitive_test(self, command: str) -> bool | None:
        if command == r"\ifdefined":
            return self._is_defined(self._argument())
        if command == r"\ifnum":
            test = self._argument()
            while self.stream and not re.search(r"[<=>]\s*(?:\\\w+|-?\d+)\Z", test) and len(test) < 40:
                test += self._argument()
            while self.stream.next_character().isdigit() and test[-1].isdigit():
                test += self._argument()
            return self._compared(test)
        if command in (r"\if", r"\ifx"):
            names = [text_of(self.stream.single()), text_of(self.stream.single())]
            if command == r"\ifx" and r"\undefined" in names:
                return not any(map(self._is_defined, names))
            first, second = map(self._value, names)
            return None if "\\" in first + second else first == second
        return self.switches.get(self._value(command)[3:])

    def _branches(self) -> Branches | None:
        """What stands before and after the \\else. Without a \\fi there is no conditional, and nothing is taken."""
        tokens: list[SourceToken] = []
        depth, middle = 0, None
        while self.stream:
            token = self.stream.take()
            if depth == 0 and token.text == r"\fi":
                return (tokens, []) if middle is None else (tokens[:middle], tokens[middle + 1 :])
            if depth == 0 and token.text == r"\else":
                middle = len(tokens)
            if token.text.startswith(r"\if") and r"\newif" not in (earlier.text for earlier in tokens[-2:]):
                depth += self.is_conditional(token.text, self.stream.peek())
            depth -= token.text == r"\fi"
            if depth > limits.NESTING:
                raise DeriveError(f"conditionals are nested past the limit of {limits.NESTING} levels", token.place)
            tokens.append(token)
        self.stream.push(tokens)
        return None
