"""PRISM's language as records. Its expressions become the nodes of the language of rules.

The grammar and the precedence of operators follow PrismParser.jj, in github.com/prismmodelchecker/prism.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import lark
from lark import Token

from derive.algebra.node import ONE, ZERO, Node, call, exp, number, variable
from derive.errors import DeriveError, Place, quoted
from derive.model.expressions import read_number
from derive.model.prism import EULER

_GRAMMAR = r"""
program: (constant | formula | label | "global" declaration | module | copy | rewards | initial | system | MODEL_TYPE)*

constant: "const" [TYPE] NAME ["=" expression] ";" | OLD_TYPE NAME ["=" expression] ";"
formula: "formula" NAME "=" expression ";"
label: "label" STRING "=" expression ";"
declaration: NAME ":" "[" expression ".." expression "]" ["init" expression] ";"
           | NAME ":" "bool" ["init" expression] ";" -> flag
           | NAME ":" "int" ["init" expression] ";" -> unbounded
module: "module" NAME declaration* command* "endmodule"
copy: "module" NAME "=" NAME "[" NAME "=" NAME ("," NAME "=" NAME)* "]" "endmodule"
command: action expression "->" (certain | branch ("+" branch)*) ";"
action: OPEN [NAME] "]"
certain: update
branch: expression ":" update
update: "true" | "(" PRIMED "=" expression ")" ("&" "(" PRIMED "=" expression ")")*
rewards: REWARDS [STRING] reward* "endrewards"
reward: [action] expression ":" expression END
initial: "init" expression "endinit"

system: SYSTEM process "endsystem"
?process: component
        | component ("||" component)+ -> parallel
        | component ("|||" component)+ -> interleaved
        | component "|[" NAME ("," NAME)* "]|" component -> restricted
?component: NAME -> module_name | "(" process ")"
          | component "/" "{" NAME ("," NAME)* "}" -> hidden
          | component "{" NAME "<-" NAME ("," NAME "<-" NAME)* "}" -> relabelled

?expression: implication | implication "?" implication ":" expression -> choice
?implication: equivalence | equivalence IMPLIES equivalence
?equivalence: either | equivalence "<=>" either
?either: both ("|" both)*
?both: negation ("&" negation)*
?negation: equality | "!" negation -> opposite
?equality: relation | equality EQUALITY relation -> binary
?relation: sum | relation RELATION sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed -> binary
?signed: negated | atom POWER negated -> binary
?negated: atom | MINUS negated
?atom: NUMBER -> literal | NAME -> name | STRING -> quoted_label | "true" -> true | "false" -> false
     | "(" expression ")" | NAME "(" expression ("," expression)* ")" -> function

MODEL_TYPE: /(ctmc|stochastic)\b/
TYPE.2: /(int|double|bool)\b/
OLD_TYPE: /(rate|prob)\b/
REWARDS: "rewards"
SYSTEM: "system"
OPEN: "["
END: ";"
IMPLIES: "=>"
EQUALITY: /=(?!>)|!=/
RELATION: /<=(?!>)|<(?!=)|>=|>/
PLUS: "+"
MINUS: "-"
TIMES: /[*\/]/
POWER: "^"
PRIMED.3: /[A-Za-z_][A-Za-z_0-9]*\s*'/
NAME: /[A-Za-z_][A-Za-z_0-9]*/
NUMBER: /([0-9]*\.)?[0-9]+([eE][-+]?[0-9]+)?/
STRING: /"[^"\n]*"/
%ignore /\s+/
"""
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*')
# What the language has beyond the chains that are read here: a pattern for each, and its name.
_REFUSED = {
    r"\b(dtmc|probabilistic|mdp|nondeterministic|pta|pomdp|popta)\b": "the model type '{}' is not read, only 'ctmc'",
    r"(?m)^[ \t]*(ma|smg|csg|ctmdp|lts|stpg|tptg)[ \t]*$": "the model type '{}' is not read, only 'ctmc'",
    r"\b(clock|invariant|observables?)\b": "'{}' is not read: it is no part of a Markov chain",
    r":\s*(double)\b": "a variable of type '{}' is not read; use a whole number, as in [0..100]",
}
_INT_RANGE = (number(-(2**31)), number(2**31 - 1))  # PRISM's int has 32 bits.
_NEEDS_BRACKETS = ("^", "=>", "||", "|||", "|[")  # PRISM's manual gives no order for two of these side by side.
_FUNCTIONS = {"min": None, "max": None, "floor": 1, "ceil": 1, "round": 1, "mod": 2, "pow": 2, "log": 2}
_ARITHMETIC: dict[str, Callable[[Node, Node], Node]] = {
    "+": Node.__add__,
    "-": Node.__sub__,
    "*": Node.__mul__,
    "/": Node.__truediv__,
    "^": Node.__pow__,
}


class PrismDefinition(NamedTuple):
    """A constant, whose `kind` is its type and which may lack a value; or a `formula`; or a `label`."""

    kind: str
    name: str
    value: Node | None
    line: int


class Declaration(NamedTuple):
    """A variable. A boolean one has no `range`. With no `initial` value it starts at its `default`."""

    name: str
    range: tuple[Node, Node] | None
    initial: Node | None
    line: int
    default: Node = ZERO

    @property
    def first_value(self) -> Node:
        """The value at time 0."""
        return self.default if self.initial is None else self.initial


class Command(NamedTuple):
    """A guarded command, with a rate and the new values of variables for each branch. Its action may be empty."""

    action: str
    guard: Node
    branches: tuple[tuple[Node, Mapping[str, Node]], ...]
    line: int


class Module(NamedTuple):
    """A module that is written out."""

    name: str
    variables: tuple[Declaration, ...]
    commands: tuple[Command, ...]
    line: int


class Copy(NamedTuple):
    """A module that is another with names replaced."""

    name: str
    base: str
    renamed: Mapping[str, str]
    line: int


class RewardItem(NamedTuple):
    """A value that is earned where the guard holds: for each unit of time, or for each transition with an action."""

    action: str | None
    guard: Node
    value: Node
    line: int


class Rewards(NamedTuple):
    """A reward structure, whose name may be empty."""

    name: str
    items: tuple[RewardItem, ...]
    line: int


class InitialCondition(NamedTuple):
    """What `init ... endinit` says of the state at time 0."""

    condition: Node
    line: int


class Parallel(NamedTuple):
    """Processes side by side that synchronise on some `actions`, or with None on all those that they share."""

    parts: tuple[Composition, ...]
    actions: frozenset[str] | None


class Relabelled(NamedTuple):
    """A process with some of its actions renamed. A hidden action has the empty name."""

    part: Composition
    actions: Mapping[str, str]


Composition = str | Parallel | Relabelled  # A text is the name of a module.


class System(NamedTuple):
    """How `system ... endsystem` puts the modules together."""

    composition: Composition
    line: int


Statement = PrismDefinition | Declaration | Module | Copy | Rewards | InitialCondition | System


def parse_program(text: str, source: str) -> list[Statement]:
    """The statements of a PRISM file, in their order. A global variable is a statement of its own."""
    code = _COMMENT.sub(lambda match: match[1] or "", text)
    bare = re.sub(r'"[^"\n]*"', "", code)
    for pattern, message in _REFUSED.items():
        if found := re.search(pattern, bare):
            raise DeriveError(message.format(found[1]), Place(source, bare.count("\n", 0, found.start(1)) + 1))
    statements = _parse(code, "program", Place(source, 1), {})
    assert isinstance(statements, list)
    if not any(isinstance(statement, Token) for statement in statements):
        raise DeriveError(
            "the file does not say 'ctmc', so PRISM takes it for an mdp; only a ctmc is read", Place(source, 1)
        )
    return [statement for statement in statements if not isinstance(statement, Token)]


def parse_expression(text: str, place: Place, functions: Mapping[str, int] | None = None) -> Node:
    """One expression. A label in quotes is a variable, quotes and all. `functions` are more, with their arities."""
    node = _parse(text, "expression", place, functions or {})
    assert isinstance(node, Node)
    return node


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", start=["program", "expression"])


def _parse(text: str, start: str, place: Place, functions: Mapping[str, int]) -> object:
    def at(line: int | None) -> Place:
        return Place(place.source, place.line and place.line + max(line or 1, 1) - 1)

    records = _Records(functions)
    try:
        return records.transform(_parser().parse(text, start))
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None)
        word = getattr(error, "char", "") if token is None else str(token)
        cause = f"unexpected {quoted(word)}" if word else "it ends too early"
        hint = "; put brackets round it, since the order could be read in two ways" if word in _NEEDS_BRACKETS else ""
        raise DeriveError(f"cannot read this as PRISM: {cause}{hint}", at(error.line)) from None
    except lark.exceptions.VisitError as error:
        if isinstance(error.orig_exc, ZeroDivisionError):
            raise DeriveError("it divides by zero", at(records.line)) from None
        if isinstance(error.orig_exc, DeriveError):
            raise DeriveError(error.orig_exc.at(at(records.line))) from None
        raise error.orig_exc from None


@lark.v_args(inline=True)
class _Records(lark.visitors.Transformer_NonRecursive):
    """One method for each rule of the grammar. `line` is that of the last token met."""

    def __init__(self, functions: Mapping[str, int]) -> None:
        super().__init__()
        self.functions, self.line = {**_FUNCTIONS, **functions}, 1

    def __default_token__(self, token: Token) -> Token:
        self.line = token.line or self.line
        return token

    def program(self, *statements: Statement | Token) -> list[Statement | Token]:
        return list(statements)

    def constant(self, kind: Token | None, name: Token, value: Node | None) -> PrismDefinition:
        return PrismDefinition(
            "double" if kind in ("rate", "prob") else str(kind or "int"), str(name), value, _line(name)
        )

    def formula(self, name: Token, value: Node) -> PrismDefinition:
        return PrismDefinition("formula", str(name), value, _line(name))

    def label(self, name: Token, value: Node) -> PrismDefinition:
        return PrismDefinition("label", str(name), value, _line(name))

    def declaration(self, name: Token, low: Node, high: Node, initial: Node | None) -> Declaration:
        return Declaration(str(name), (low, high), initial, _line(name), default=low)

    def flag(self, name: Token, initial: Node | None) -> Declaration:
        return Declaration(str(name), None, initial, _line(name))

    def unbounded(self, name: Token, initial: Node | None) -> Declaration:
        return Declaration(str(name), _INT_RANGE, initial, _line(name))

    def module(self, name: Token, *parts: Declaration | Command) -> Module:
        variables = tuple(part for part in parts if isinstance(part, Declaration))
        return Module(str(name), variables, tuple(part for part in parts if isinstance(part, Command)), _line(name))

    def copy(self, name: Token, base: Token, *pairs: Token) -> Copy:
        return Copy(str(name), str(base), _renaming(pairs), _line(name))

    def action(self, bracket: Token, name: Token | None) -> tuple[str, int]:
        return str(name or ""), _line(bracket)

    def command(self, action: tuple[str, int], guard: Node, *branches: tuple[Node, Mapping[str, Node]]) -> Command:
        return Command(action[0], guard, branches, action[1])

    def certain(self, changes: Mapping[str, Node]) -> tuple[Node, Mapping[str, Node]]:
        return ONE, changes

    def branch(self, rate: Node, changes: Mapping[str, Node]) -> tuple[Node, Mapping[str, Node]]:
        return rate, changes

    def update(self, *parts: Token | Node) -> Mapping[str, Node]:
        values = [part for part in parts if isinstance(part, Node)]
        changes = dict(zip((str(name)[:-1].strip() for name in parts[::2]), values, strict=True))
        if len(changes) < len(values):
            raise DeriveError("an update sets one variable twice")
        return changes

    def rewards(self, keyword: Token, name: Token | None, *items: RewardItem) -> Rewards:
        return Rewards((name or "").strip('"'), items, _line(keyword))

    def reward(self, action: tuple[str, int] | None, guard: Node, value: Node, end: Token) -> RewardItem:
        return RewardItem(action and action[0], guard, value, _line(end))

    def initial(self, condition: Node) -> InitialCondition:
        return InitialCondition(condition, self.line)

    def system(self, keyword: Token, composition: Composition) -> System:
        return System(composition, _line(keyword))

    def module_name(self, name: Token) -> str:
        return str(name)

    def parallel(self, *parts: Composition) -> Parallel:
        return Parallel(parts, None)

    def interleaved(self, *parts: Composition) -> Parallel:
        return Parallel(parts, frozenset())

    def restricted(self, left: Composition, *rest: Composition) -> Parallel:
        *actions, right = rest
        return Parallel((left, right), frozenset(map(str, actions)))

    def hidden(self, part: Composition, *actions: Token) -> Relabelled:
        return Relabelled(part, dict.fromkeys(map(str, actions), ""))

    def relabelled(self, part: Composition, *pairs: Token) -> Relabelled:
        return Relabelled(part, _renaming(pairs))

    def choice(self, condition: Node, then: Node, otherwise: Node) -> Node:
        return call("if", condition, then, otherwise)

    def implication(self, condition: Node, _: Token, consequence: Node) -> Node:
        return call("or", call("not", condition), consequence)

    def equivalence(self, left: Node, right: Node) -> Node:
        return call("=", left, right)

    def either(self, *parts: Node) -> Node:
        return call("or", *parts)

    def both(self, *parts: Node) -> Node:
        return call("and", *parts)

    def opposite(self, part: Node) -> Node:
        return call("not", part)

    def binary(self, left: Node, sign: Token, right: Node) -> Node:
        return _ARITHMETIC[sign](left, right) if sign in _ARITHMETIC else call(str(sign), left, right)

    def negated(self, _: Token, part: Node) -> Node:
        return -part

    def literal(self, text: Token) -> Node:
        return number(read_number(text))

    def name(self, text: Token) -> Node:
        return variable(str(text))

    def quoted_label(self, text: Token) -> Node:
        return variable(str(text))

    def true(self) -> Node:
        return ONE

    def false(self) -> Node:
        return ZERO

    def function(self, word: Token, *args: Node) -> Node:
        name = str(word)
        if name == "func" and args[0].op == "variable":  # The older form, func(min, a, b).
            name, args = args[0].data, args[1:]
        if name not in self.functions:
            raise DeriveError(f"the function {quoted(name)} is not read; those read are {', '.join(_FUNCTIONS)}")
        if len(args) != (self.functions[name] or max(len(args), 2)):
            raise DeriveError(f"{name}() has the wrong number of arguments")
        if name == "log":
            return call("log", args[0]) / (ONE if args[1].data == Fraction(EULER) else call("log", args[1]))
        if name == "pow" and args[0].data == Fraction(EULER):
            return exp(args[1])
        return args[0] ** args[1] if name == "pow" else call(name, *args)


def _renaming(pairs: Sequence[Token]) -> dict[str, str]:
    """The new name for each old one, from a list in which they alternate."""
    renamed = dict(zip(map(str, pairs[::2]), map(str, pairs[1::2]), strict=True))
    if 2 * len(renamed) < len(pairs):
        raise DeriveError("this renames one name twice")
    return renamed


def _line(token: Token) -> int:
    return token.line or 1
