"""The part of the runtime that an exported module needs, as source with private names."""

from __future__ import annotations

import ast
import builtins
import re
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parent.parent
# In an order in which each constant and class follows what it is made from.
NUMPY_RUNTIME = (
    "laws/ranges",
    "laws/runtime/elementary",
    "laws/runtime/quadrature",
    "laws/runtime/clocks",
    "laws/runtime/convolution",
    "laws/runtime/racing",
    "numeric/runtime/driver",
    "numeric/runtime/race",
    "numeric/runtime/period",
    "numeric/shared_age",
    "numeric/runtime/compiled",
)


class Definition(NamedTuple):
    """A function, a class or a constant, with its uses of globals; or a name imported from `origin`."""

    source: str
    names: list[ast.Name]
    origin: str = ""


class Runtime(NamedTuple):
    """Import statements, the definitions, and aliases for the globals that a measure's name would hide."""

    imports: list[str]
    definitions: list[str]
    aliases: dict[str, str]


@cache
def definitions(modules: tuple[str, ...]) -> dict[str, Definition]:
    """Everything that these modules define or take from the standard library, by name."""
    found: dict[str, Definition] = {}
    for module in modules:
        text = (_PACKAGE / f"{module}.py").read_text(encoding="utf-8")
        lines, above = text.split("\n"), 0
        for statement in ast.parse(text).body:
            start, end = (
                min(x.lineno for x in [statement, *getattr(statement, "decorator_list", [])]),
                statement.end_lineno,
            )
            while start - 1 > above and lines[start - 2].startswith("#"):
                start -= 1
            source, above = "\n".join(lines[start - 1 : end]), end or 0
            if isinstance(statement, ast.ImportFrom) and not (statement.module or "").startswith(("derive", "__")):
                found |= {alias.name: Definition("", [], statement.module or "") for alias in statement.names}
            elif isinstance(statement, ast.FunctionDef | ast.ClassDef | ast.Assign):
                tree = ast.parse(source).body[0]
                uses = _names(tree) if isinstance(tree, ast.Assign) else list(_globals(tree, set()))
                first, *others = [x.id for x in uses if isinstance(x.ctx, ast.Store)] or [getattr(tree, "name", "")]
                if not found.keys().isdisjoint([first, *others]):
                    raise AssertionError(f"the runtime defines {first} twice")
                # Of several names that one statement assigns, the first carries its source.
                found |= {first: Definition(source, uses)} | dict.fromkeys(others, Definition("", [ast.Name(first)]))
    return found


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]


def _globals(tree: ast.AST, hidden: set[str]) -> Iterable[ast.Name]:
    """The names that are not those of arguments, local variables or fields."""
    if isinstance(tree, ast.FunctionDef):
        hidden = hidden | {x.id for x in _names(tree) if isinstance(x.ctx, ast.Store)}
        hidden |= {x.arg for x in ast.walk(tree) if isinstance(x, ast.arg)}
        hidden |= {x.name for x in ast.walk(tree) if isinstance(x, ast.FunctionDef) and x is not tree}
    if isinstance(tree, ast.Name) and isinstance(tree.ctx, ast.Load) and tree.id not in hidden:
        yield tree
    for child in ast.iter_child_nodes(tree):
        yield from _globals(child, hidden)


def needed(wanted: Iterable[str], known: dict[str, Definition]) -> list[str]:
    """The wanted names and all that they use, in the order of their definitions."""
    found = set(wanted)
    queue = list(found)
    for name in queue:
        queue += [x for x in {node.id for node in known[name].names} - found if x in known]
        found.update(queue)
    return [name for name in known if name in found]


def runtime_source(wanted: Iterable[str], public: Collection[str], modules: tuple[str, ...] = NUMPY_RUNTIME) -> Runtime:
    """The wanted definitions and all that they use, each with an underscore before its name."""
    known = definitions(modules)
    names = needed(wanted, known)
    used = {node.id for name in names for node in known[name].names}
    hidden = [name for name in sorted(used) if name in public and (name == "np" or hasattr(builtins, name))]
    aliases = {name: f"_builtin_{name}" for name in hidden}
    renamed = {name: f"_{name}" for name in known} | aliases
    imports = sorted(f"from {known[name].origin} import {name} as _{name}" for name in names if known[name].origin)
    sources = [_renamed(name, known[name], renamed) for name in names if known[name].source]
    is_block = [bool(re.search("^(def|class) ", source, re.MULTILINE)) for source in sources]
    gaps = ["\n\n" * (block or before) for block, before in zip(is_block, [True, *is_block], strict=False)]
    return Runtime(imports, [gap + source for gap, source in zip(gaps, sources, strict=True)], aliases)


def _renamed(name: str, definition: Definition, renamed: dict[str, str]) -> str:
    lines = definition.source.split("\n")
    for node in sorted(definition.names, key=lambda node: -node.col_offset):
        if node.id in renamed:
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = line[: node.col_offset] + renamed[node.id] + line[node.end_col_offset :]
    return re.sub(rf"^(def|class) {name}\b", rf"\1 _{name}", "\n".join(lines), flags=re.MULTILINE)
