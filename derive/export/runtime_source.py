"""The part of the runtime that an exported module needs, as source with private names."""

from __future__ import annotations

import ast
import builtins
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parent.parent
# In an order in which each constant and class follows what it is made from.
RUNTIME = (
    "laws/ranges",
    *(f"laws/runtime/{name}" for name in ("elementary", "quadrature", "clocks", "convolution", "racing")),
    *(f"numeric/runtime/{name}" for name in ("driver", "race", "period", "compiled", "shared_age")),
    *(f"numeric/runtime/scalar/{name}" for name in ("special", "clocks", "race", "period", "ageing")),
)


@dataclass(frozen=True)
class RuntimeDefinition:
    """A function, a class or a constant; or a name that `statement` imports.

    Of several names that one statement assigns, the first has the source, and is the `carrier` of the others.
    """

    source: str
    is_function: bool = False
    is_compiled: bool = False
    statement: str = ""
    carrier: str = ""

    @cached_property
    def names(self) -> list[ast.Name]:
        """Its uses of globals. They are found on demand, since a module needs only a small part of the runtime."""
        if self.carrier:
            return [ast.Name(self.carrier)]
        tree = ast.parse(self.source)
        return _names(tree) if tree.body and isinstance(tree.body[0], ast.Assign) else list(_globals(tree, set()))


class Runtime(NamedTuple):
    """Import statements, the definitions, and aliases for the globals that a measure's name would hide."""

    imports: list[str]
    definitions: list[str]
    aliases: dict[str, str]


@cache
def runtime_definitions() -> Mapping[str, RuntimeDefinition]:
    """Everything that the runtime defines or takes from the standard library, by name."""
    found: dict[str, RuntimeDefinition] = {}
    for module in RUNTIME:
        text = (_PACKAGE / f"{module}.py").read_text(encoding="utf-8")
        for name, definition in parse_definitions(text, "/scalar/" in module).items():
            if found.setdefault(name, definition) != definition:
                raise AssertionError(f"the runtime defines {name} twice")
    return found


def parse_definitions(text: str, is_compiled: bool) -> dict[str, RuntimeDefinition]:
    """The definitions at the top level of a module, each with the comment above it."""
    found: dict[str, RuntimeDefinition] = {}
    lines, above = text.split("\n"), 0
    for statement in ast.parse(text).body:
        start = statement.lineno
        while start - 1 > above and lines[start - 2].startswith(("#", "@")):
            start -= 1
        above = statement.end_lineno or start
        source = "\n".join(lines[start - 1 : above])
        if isinstance(statement, ast.Import | ast.ImportFrom):
            origin = getattr(statement, "module", "")
            for name in (alias.name for alias in statement.names if not origin.startswith(("derive", "__"))):
                written = f"import {name} as _{name}"
                found[name] = RuntimeDefinition("", statement=f"from {origin} {written}" if origin else written)
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            is_function = isinstance(statement, ast.FunctionDef)
            found[statement.name] = RuntimeDefinition(source, is_function, is_function and is_compiled)
        elif isinstance(statement, ast.Assign):
            first, *others = (name.id for name in _names(statement) if isinstance(name.ctx, ast.Store))
            found |= {first: RuntimeDefinition(source)} | dict.fromkeys(others, RuntimeDefinition("", carrier=first))
    return found


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]


def _globals(tree: ast.AST, hidden: set[str]) -> Iterator[ast.Name]:
    """The names that are not those of arguments, local variables or fields."""
    if isinstance(tree, ast.FunctionDef):
        hidden = hidden | {x.id for x in _names(tree) if isinstance(x.ctx, ast.Store)}
        hidden |= {x.arg for x in ast.walk(tree) if isinstance(x, ast.arg)}
        hidden |= {x.name for x in ast.walk(tree) if isinstance(x, ast.FunctionDef) and x is not tree}
    if isinstance(tree, ast.Name) and isinstance(tree.ctx, ast.Load) and tree.id not in hidden:
        yield tree
    for child in ast.iter_child_nodes(tree):
        yield from _globals(child, hidden)


def needed(wanted: Iterable[str], known: Mapping[str, RuntimeDefinition], through_constants: bool = True) -> list[str]:
    """The wanted names and all that they use, in the order of their definitions."""
    found = set(wanted)
    queue = list(found)
    for name in queue:
        if through_constants or known[name].is_function:
            queue += [x for x in {node.id for node in known[name].names} - found if x in known]
            found.update(queue)
    return [name for name in known if name in found]


def runtime_source(wanted: Iterable[str], public: Collection[str], more: Mapping[str, RuntimeDefinition]) -> Runtime:
    """The wanted definitions and all that they use, each with an underscore before its name.

    `public` are the module's own functions, and `more` the definitions that it adds to the runtime.
    """
    known = {**runtime_definitions(), **more}
    names = needed(wanted, known)
    used = {node.id for name in names for node in known[name].names}
    hidden = [name for name in sorted(used) if name in public and (name == "np" or hasattr(builtins, name))]
    aliases = {name: f"_builtin_{name}" for name in hidden}
    renamed = {name: f"_{name}" for name in known} | aliases
    imports = sorted(filter(None, (known[name].statement for name in names)), key=lambda x: (x[0] == "f", x))
    sources = [_renamed(name, known[name], renamed) for name in names if known[name].source]
    is_block = [bool(re.search("^(def|class) ", source, re.MULTILINE)) for source in sources]
    gaps = ["\n\n" if block or before else "" for before, block in pairwise([True, *is_block])]
    return Runtime(imports, [gap + source for gap, source in zip(gaps, sources, strict=True)], aliases)


def _renamed(name: str, definition: RuntimeDefinition, renamed: dict[str, str]) -> str:
    lines = definition.source.split("\n")
    for node in sorted(definition.names, key=lambda node: -node.col_offset):
        if node.id in renamed:
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = line[: node.col_offset] + renamed[node.id] + line[node.end_col_offset :]
    start = "@_jit\n" if definition.is_compiled else ""
    return re.sub(rf"^(def|class) {name}\b", rf"{start}\1 _{name}", "\n".join(lines), flags=re.MULTILINE)
