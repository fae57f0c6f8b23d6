"""The expressions of rules: those of any model file, with comparisons, logic and functions of whole numbers.

A comparison, a logical word or a function is a `call` node with its sign or name. True is 1 and false is 0.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from derive.algebra.node import Node, call
from derive.errors import DeriveError, quoted
from derive.model import names
from derive.model.expressions import TRUTHS, Parser
from derive.wording import counted

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
# Each function, with the least and the most arguments that it takes.
FUNCTIONS: dict[str, tuple[int, int | None]] = {
    "if": (3, 3),
    "min": (2, None),
    "max": (2, None),
    "mod": (2, 2),
    "abs": (1, 1),
    "floor": (1, 1),
    "ceil": (1, 1),
    "round": (1, 1),
}
LOGIC = ("and", "or", "not")
_SAME_AS = {"==": "=", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"}
_TYPESET = str.maketrans({"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "∧": "&", "∨": "|", "¬": "!"})


def read_rule_expression(text: str, known: Mapping[str, str]) -> Node:
    """Read a condition or a value. `known` maps each name's key to its spelling, and those win over built-in words."""
    return _RuleParser(text.translate(_TYPESET), known).whole()


class _RuleParser(Parser):
    def sign(self) -> str:
        """The next token, with each way to write a comparison or a logical word taken as one."""
        token = self.peek()
        if token.lower() in LOGIC:
            return "" if token in self.known else token.lower()
        return _SAME_AS.get(token, token)

    def joined(self, word: str, part: Callable[[], Node]) -> Node:
        parts = [part()]
        while self.sign() == word:
            self.take()
            parts.append(part())
        return call(word, *parts) if len(parts) > 1 else parts[0]

    def expression(self) -> Node:
        return self.joined("or", lambda: self.joined("and", self.negation))

    def negation(self) -> Node:
        count = 0
        while self.sign() == "not":
            self.take()
            count += 1
        node = self.comparison()
        for _ in range(count):
            node = call("not", node)
        return node

    def comparison(self) -> Node:
        """A sum, or sums compared. As in mathematics, a < b <= c is two comparisons."""
        left, links = self.sum(), []
        while (sign := self.sign()) in COMPARISONS:
            self.take()
            links.append(call(sign, left, left := self.sum()))
        return call("and", *links) if len(links) > 1 else links[0] if links else left

    def begins_factor(self, token: str) -> bool:
        return super().begins_factor(token) and self.sign() not in LOGIC

    def factors(self) -> list[Node]:
        word = self.peek()
        if names.key(word) in self.known:
            return super().factors()
        if word.lower() in TRUTHS:
            self.take()
            return [TRUTHS[word.lower()]]
        if word.lower() in LOGIC:
            raise self.unexpected()
        if word.lower() in FUNCTIONS and re.match(rf"\s*{word}\s*\(", self.text[self.position :]):
            return [self.function(word.lower())]
        return super().factors()

    def function(self, name: str) -> Node:
        self.take()
        arguments: list[Node] = []
        while not arguments or self.peek() in (",", ";"):
            self.take()
            arguments.append(self.expression())
        if self.peek() != ")":
            raise self.unexpected()
        self.take()
        least, most = FUNCTIONS[name]
        if not least <= len(arguments) <= (most or len(arguments)):
            count = counted(least, "argument") + ("" if most else " or more")
            raise DeriveError(f"in {quoted(self.original)}, {name}() takes {count}")
        return call(name, *arguments)
