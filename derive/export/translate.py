"""The scalar runtime as C99, so that Numba and C run one source.

Only the plain Python of `numeric/runtime/scalar` is understood. A name keeps the type of its first value, and a
slice is a pointer. C names have no underscore, so that none can clash with a measure's function.
"""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Iterable, Mapping
from importlib import import_module

from derive.export.runtime_source import RUNTIME, RuntimeDefinition, needed

_TYPES = {"float": "double", "int": "int", "Array": "double *", "None": "void"}
_OPERATORS: dict[type, tuple[str, int]] = {  # With C's precedence.
    ast.Mult: ("*", 5),
    ast.Div: ("/", 5),
    ast.FloorDiv: ("/", 5),
    ast.Mod: ("%", 5),
    ast.Add: ("+", 4),
    ast.Sub: ("-", 4),
    ast.Lt: ("<", 3),
    ast.LtE: ("<=", 3),
    ast.Gt: (">", 3),
    ast.GtE: (">=", 3),
    ast.Eq: ("==", 3),
    ast.NotEq: ("!=", 3),
    ast.And: ("&&", 1),
    ast.Or: ("||", 1),
}
_TIGHT = 6
_MATH = {"inf": "INFINITY", "nan": "NAN", "pi": repr(math.pi), "gamma": "tgamma"}


def c_name(name: str) -> str:
    """`scalar_log_erfc` as `scalarLogErfc`, and the constant `LOG_ZERO` as `kLogZero`."""
    first, *others = ("k_" + name.lower() if name.isupper() else name).split("_")
    return first + "".join(word.capitalize() for word in others) or "unused"


def c_source(wanted: Iterable[str], known: Mapping[str, RuntimeDefinition]) -> str:
    """The wanted functions and all that they use, each after what it needs."""
    names = needed(wanted, known, through_constants=False)
    trees = {x: ast.parse(known[x].source).body[0] for x in names if known[x].is_function}
    functions = {name: tree for name, tree in trees.items() if isinstance(tree, ast.FunctionDef)}
    values = {name: value for module in RUNTIME for name, value in vars(_module(module)).items()}
    constants = {name: values[name] for name in names if name.isupper()}
    types = {name: _TYPES[ast.unparse(tree.returns or ast.Constant(None))] for name, tree in functions.items()}
    types |= {name: {int: "int", float: "double"}.get(type(value), "double *") for name, value in constants.items()}
    order: dict[str, None] = {}

    def place(name: str) -> None:
        for used in sorted({node.id for node in known[name].names} & functions.keys() - order.keys()):
            place(used)
        order[name] = None

    for name in functions:
        place(name)
    declarations = "\n".join(_constant(c_name(name), value) for name, value in constants.items())
    bodies = [_Function(functions[name], known[name].source, types).text() for name in order]
    return "\n\n".join(filter(None, [declarations, *bodies]))


def _module(path: str) -> object:
    return import_module("derive." + path.replace("/", "."))


def _constant(name: str, value: object) -> str:
    if not isinstance(value, Iterable):
        return f"static const {'int' if isinstance(value, int) else 'double'} {name} = {value!r};"
    numbers = [repr(float(x)) for x in value]
    rows = (", ".join(numbers[start : start + 4]) for start in range(0, len(numbers), 4))
    return f"static const double {name}[] = {{\n    " + ",\n    ".join(rows) + "\n};"


class _Function:
    """One function. An expression comes out as its text, its type and its precedence."""

    def __init__(self, tree: ast.FunctionDef, source: str, types: Mapping[str, str]) -> None:
        self.tree, self.lines, self.globals = tree, source.split("\n"), types
        self.arguments = {x.arg: _TYPES[ast.unparse(x.annotation or ast.Constant(None))] for x in tree.args.args}
        self.locals: dict[str, str] = {}

    def text(self) -> str:
        tree = self.tree
        about = ast.get_docstring(tree)
        body = self.block(tree.body[1:] if about else tree.body, 1)
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        head = [f"    (void){c_name(name)};" for name in self.arguments if name not in used]
        for kind, star in (("int", ""), ("double", ""), ("double *", "*")):
            if own := [star + c_name(name) for name, x in self.locals.items() if x == kind]:
                head.append(f"    {kind.rstrip(' *')} {', '.join(own)};")
        arguments = ", ".join(f"{kind} {c_name(name)}".replace("* ", "*") for name, kind in self.arguments.items())
        comment = [f"/* {about.splitlines()[0]} */"] if about else []
        signature = f"static {self.globals[tree.name]} {c_name(tree.name)}({arguments})"
        return "\n".join([*comment, signature, "{", *head, *body, "}"])

    def block(self, statements: list[ast.stmt], depth: int) -> list[str]:
        found = []
        for statement in statements:
            if remark := re.match(r"\s*# (.*)", self.lines[statement.lineno - 2]):
                found.append("    " * depth + f"/* {remark[1]} */")
            found += self.statement(statement, depth)
        return found

    def statement(self, node: ast.stmt, depth: int) -> list[str]:
        indent = "    " * depth
        match node:
            case ast.Assign([target], value):
                text, kind, _ = self.expression(value)
                if isinstance(target, ast.Name) and target.id not in self.arguments:
                    self.locals.setdefault(target.id, kind)
                return [f"{indent}{self.operand(target, 0)} = {text};"]
            case ast.AugAssign(target, operator, value):
                return [f"{indent}{self.operand(target, 0)} {_OPERATORS[type(operator)][0]}= {self.operand(value, 0)};"]
            case ast.Return(value):
                return [f"{indent}return{' ' + self.operand(value, 0) if value else ''};"]
            case ast.Break() | ast.Continue():
                return [f"{indent}{ast.unparse(node)};"]
            case ast.Expr(value):
                return [f"{indent}{self.operand(value, 0)};"]
            case ast.If(test, body, otherwise):
                found = [f"{indent}if ({self.condition(test)}) {{", *self.block(body, depth + 1)]
                found += [f"{indent}}} else {{", *self.block(otherwise, depth + 1)] if otherwise else []
                return [*found, f"{indent}}}"]
            case ast.While(test, body):
                return [f"{indent}while ({self.condition(test)}) {{", *self.block(body, depth + 1), f"{indent}}}"]
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body):
                return [f"{indent}{self.loop(name, bounds, depth)} {{", *self.block(body, depth + 1), f"{indent}}}"]
        raise NotImplementedError(ast.unparse(node))

    def loop(self, name: str, bounds: list[ast.expr], depth: int) -> str:
        name = f"turn{depth}" if name == "_" else name
        self.locals.setdefault(name, "int")
        start, stop, *step = (self.operand(x, 4) for x in ([ast.Constant(0), *bounds] if len(bounds) == 1 else bounds))
        n = c_name(name)
        if step:  # Only loops that count down have one.
            return f"for ({n} = {start}; {n} > {stop}; {n} -= {step[0].removeprefix('-')})"
        return f"for ({n} = {start}; {n} < {stop}; {n}++)"

    def condition(self, node: ast.expr, level: int = 0) -> str:
        text, kind, own = self.expression(node)
        text, own = (text, own) if kind == "int" else (f"{self.operand(node, 4)} != 0", 3)
        return text if own >= level else f"({text})"

    def operand(self, node: ast.expr, level: int) -> str:
        text, _, own = self.expression(node)
        return text if own >= level else f"({text})"

    def expression(self, node: ast.expr) -> tuple[str, str, int]:
        match node:
            case ast.Constant(value):
                return repr(value), "int" if isinstance(value, int) else "double", _TIGHT
            case ast.Name(name):
                return c_name(name), self.arguments.get(name) or self.locals.get(name) or self.globals[name], _TIGHT
            case ast.Attribute(ast.Name("math"), name):
                return _MATH.get(name, name), "double", _TIGHT
            case ast.Subscript(array, ast.Slice(ast.expr() as start)):
                return f"{self.operand(array, _TIGHT)} + {self.operand(start, 4)}", "double *", 4
            case ast.Subscript(array, index):
                return f"{self.operand(array, _TIGHT)}[{self.operand(index, 0)}]", "double", _TIGHT
            case ast.UnaryOp(ast.Not(), inner):
                return "!" + self.condition(inner, _TIGHT), "int", _TIGHT
            case ast.UnaryOp(ast.USub(), inner):
                return "-" + self.operand(inner, _TIGHT), self.expression(inner)[1], _TIGHT - 1
            case ast.BinOp(left, ast.Pow(), right):
                return f"pow({self.operand(left, 0)}, {self.operand(right, 0)})", "double", _TIGHT
            case ast.BinOp(left, operator, right):
                sign, level = _OPERATORS[type(operator)]
                is_whole = self.expression(left)[1] == self.expression(right)[1] == "int"
                first = self.operand(left, level)
                if is_whole and isinstance(operator, ast.Div):
                    first, is_whole = f"(double){self.operand(left, _TIGHT)}", False
                return f"{first} {sign} {self.operand(right, level + 1)}", "int" if is_whole else "double", level
            case ast.Compare(left, operators, rights):
                sides = [self.operand(side, 4) for side in (left, *rights)]
                parts = [f"{sides[n]} {_OPERATORS[type(x)][0]} {sides[n + 1]}" for n, x in enumerate(operators)]
                return " && ".join(parts), "int", 3 if len(parts) == 1 else 1
            case ast.BoolOp(operator, values):
                return f" {_OPERATORS[type(operator)][0]} ".join(self.condition(x, 2) for x in values), "int", 1
            case ast.IfExp(test, one, other):
                kind = "int" if self.expression(one)[1] == self.expression(other)[1] == "int" else "double"
                return f"{self.condition(test, 2)} ? {self.operand(one, 1)} : {self.operand(other, 0)}", kind, 0
            case ast.Call(function, arguments):
                return self.call(function, arguments)
        raise NotImplementedError(ast.unparse(node))

    def call(self, function: ast.expr, arguments: list[ast.expr]) -> tuple[str, str, int]:
        name = function.id if isinstance(function, ast.Name) else ""
        if name == "int":
            return f"(int){self.operand(arguments[0], _TIGHT)}", "int", _TIGHT
        if name in ("min", "max"):
            one, other = (self.operand(x, 4) for x in arguments)
            if all(self.expression(x)[1] == "int" for x in arguments):
                return f"{one} {'<' if name == 'min' else '>'} {other} ? {one} : {other}", "int", 0
            return f"f{name}({one}, {other})", "double", _TIGHT
        text, kind, _ = self.expression(function)
        return f"{text}({', '.join(self.operand(x, 0) for x in arguments)})", "int" if text == "isnan" else kind, _TIGHT
