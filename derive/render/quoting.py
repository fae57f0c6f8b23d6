"""A paper's own LaTeX inside a report: typeset if every part of it is known to be harmless, else shown as text."""

from __future__ import annotations

import re
from collections.abc import Callable

from derive.model import names
from derive.render import text
from derive.render.mathematics import LINE, width
from derive.verify.reading.symbols import BRACED

_DROPPED = re.compile(r"\\(?:left|right)\s*\.|\\(?:left|right|[bB]igg?[lr]?|q?quad)(?![A-Za-z])|\\\\|&")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_PLAIN = {
    f"\\{name}"
    for name in (
        *names.GREEK_NAMES,
        "times",
        "cdot",
        "odot",
        "otimes",
        "oplus",
        "infty",
        "int",
        "prime",
        "bullet",
        "circ",
        "{",
        "}",
        ",",
    )
}
_ARGUMENTS = {r"\frac": 2, r"\overline": 1, r"\bar": 1, r"\mathrm": 1, r"\mathit": 1}


def _group(tokens: list[str]) -> bool:
    """Consume up to a closing brace. False if TeX would object, or would do more than typeset."""
    scripts: set[str] = set()
    while tokens and tokens[-1] != "}":
        token = tokens.pop()
        if token in "^_'":
            kind = "_" if token == "_" else "^"
            if kind in scripts or (token != "'" and not _argument(tokens)):
                return False
            scripts |= set() if token == "'" and tokens[-1:] in (["'"], ["^"]) else {kind}
            continue
        scripts = set()
        tokens += [] if token in _ARGUMENTS else [token]
        if not all(_argument(tokens) for _ in range(_ARGUMENTS.get(token, 1))):
            return False
    return True


def _argument(tokens: list[str]) -> bool:
    token = tokens.pop() if tokens else ""
    if token != "{":
        return token in _PLAIN or bool(re.fullmatch(r"[A-Za-z0-9+\-*/()\[\].,]", token))
    start = list(tokens)
    is_sound = _group(tokens) and bool(tokens) and tokens.pop() == "}"
    return is_sound and width(" ".join(start[len(tokens) + 1 :][::-1])) < LINE - 60


def typeset(formula: str) -> str | None:
    """The formula for math mode, or None if it must be shown as text."""
    plain = "".join(f"\\{names.GREEK[c]} " if c in names.GREEK else c for c in formula)
    plain = " ".join(_DROPPED.sub(" ", plain).split())
    if (fraction := re.fullmatch(rf"\\frac ?({BRACED}) ?({BRACED})", plain)) and width(plain) > LINE / 2:
        plain = " / ".join(rf"\{{ {side[1:-1]} \}}" for side in fraction.groups())  # Only this form can be broken.
    tokens = _TOKEN.findall(plain)[::-1]
    if not tokens or len(plain) > 4_000 or plain.count("{") > 600 or "^^" in plain or not _group(tokens) or tokens:
        return None
    return plain


def formula_tex(formula: str) -> str:
    if safe := typeset(formula):
        return "$" + re.sub(r"(?<=[)\]])\s*(?=[(\[])", r"\\allowbreak ", safe) + "$"
    return rf"\texttt{{\small {text.tex(formula)}}}"


def formula_markdown(formula: str) -> str:
    safe = typeset(formula)
    return f"$`{safe}`$" if safe else "`` " + re.sub("`+", "`", text.one_line(formula)) + " ``"


def mixed(words: str, prose: Callable[[str], str], formula: Callable[[str], str]) -> str:
    """Words in which formulas stand between dollar signs."""
    parts = words.split("$")
    spaces = [(" " * part.startswith(" "), " " * part.endswith(" ")) for part in parts]
    return "".join(formula(part) if n % 2 else prose(part).join(spaces[n]) for n, part in enumerate(parts))
