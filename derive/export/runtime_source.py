"""The part of the numeric runtime that an exported module needs, as source with private names."""

from __future__ import annotations

import ast
import builtins
import re
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from derive.numeric import runtime

_MODULES = ("elementary", "driver", "period", "race", "compiled")


class _Function(NamedTuple):
    source: str
    names: list[ast.Name]


@cache
def _functions() -> dict[str, _Function]:
    found = {}
    for module in _MODULES:
        text = (Path(runtime.__file__).parent / f"{module}.py").read_text(encoding="utf-8")
        for definition in ast.parse(text).body:
            if isinstance(definition, ast.FunctionDef):
                source = ast.get_source_segment(text, definition) or ""
                names = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)]
                found[definition.name] = _Function(source, names)
    return found


def runtime_source(wanted: Iterable[str], public: Collection[str]) -> tuple[list[str], dict[str, str]]:
    """The wanted functions and all that they use, and aliases for the globals that a `public` name would hide."""
    functions, needed = _functions(), set(wanted)
    queue = list(needed)
    for name in queue:
        queue += [x for x in {node.id for node in functions[name].names} - needed if x in functions]
        needed.update(queue)
    used = {node.id for name in needed for node in functions[name].names}
    aliases = {
        name: f"_builtin_{name}"
        for name in sorted(used)
        if name in public and (name == "np" or hasattr(builtins, name))
    }
    renamed = {name: f"_{name}" for name in functions} | aliases
    return [_renamed(name, function, renamed) for name, function in functions.items() if name in needed], aliases


def _renamed(name: str, function: _Function, renamed: dict[str, str]) -> str:
    lines = function.source.split("\n")
    for node in sorted(function.names, key=lambda node: -node.col_offset):
        if node.id in renamed:
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = line[: node.col_offset] + renamed[node.id] + line[node.end_col_offset :]
    return re.sub(f"^def {name}", f"def _{name}", "\n".join(lines))
