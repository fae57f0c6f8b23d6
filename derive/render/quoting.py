"""A paper's own LaTeX inside a report: typeset if every part of it is known to be harmless, else shown as text."""

from __future__ import annotations

import re

from derive.model import names
from derive.notation.lines import PAGE
from derive.notation.widths import width
from derive.verify.reading.symbols import BRACED

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
# What only spaces, aligns or numbers a formula, or picks a font.
_DROPPED = re.compile(
    r"\\(?:left|right)\s*\.|\\(?:tag|label|begin|end)\*?\{[^{}]*\}|\\\\|\\[!;: ]|[&~]"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|limits|nolimits|displaystyle|nonumber|notag|rm|it|mathbin)(?![A-Za-z])"
)
_SIGNS = """times cdot odot otimes oplus infty int sum prod lim to rightarrow prime bullet circ ast star circledS
    circledast varphi varepsilon vartheta ell partial exp log ln max min le leq ge geq ne neq approx
    cdots ldots dots { } , %"""
_PLAIN = {f"\\{name}" for name in (*names.GREEK_NAMES, *_SIGNS.split())}
_ONE_ARGUMENT = "overline bar tilde widetilde hat widehat sqrt mathrm mathit cancel boxed"
_ARGUMENTS = {r"\frac": 2, r"\dfrac": 2, r"\tfrac": 2} | {f"\\{name}": 1 for name in _ONE_ARGUMENT.split()}
# Characters, and other commands, that are set as one of the commands above.
_SPELLINGS = {letter: f"\\{name} " for letter, name in names.GREEK.items()}
_SPELLINGS |= dict(
    zip("−–′∗×·⋅∞→∫∑", r"-|-|'|*|\times |\cdot |\cdot |\infty |\to |\int |\sum ".split("|"), strict=True)
)
_SPELLINGS |= {"Ⓢ": r"\circledS ", "⊗": r"\otimes ", "⊙": r"\odot ", "⊛": r"\circledast "}
_SPELLINGS |= dict.fromkeys(("©", "Ⓒ", "ⓒ", r"\copyright", r"\textcopyright"), r"\circledast ")
_SPELLINGS |= dict.fromkeys((r"\text", r"\textrm", r"\mbox", r"\operatorname"), r"\mathrm")
_LONGEST, _MOST_GROUPS = 4_000, 600  # Past these, TeX may run out of room.
_MARGIN = 60  # In points. A braced group cannot be broken, so it must be this much narrower than the page.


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
        return token in _PLAIN or bool(re.fullmatch(r"[A-Za-z0-9+\-*/()\[\].,;:=|!<>]", token))
    start = list(tokens)
    is_sound = _group(tokens) and bool(tokens) and tokens.pop() == "}"
    return is_sound and width(" ".join(start[len(tokens) + 1 :][::-1])) < PAGE - _MARGIN


def typeset(formula: str) -> str | None:
    """The formula for math mode, or None if it must be shown as text."""
    plain = _TOKEN.sub(lambda token: _SPELLINGS.get(token[0], token[0]), formula)
    plain = " ".join(_DROPPED.sub(" ", plain).split())
    if (fraction := re.fullmatch(rf"\\frac ?({BRACED}) ?({BRACED})", plain)) and width(plain) > PAGE / 2:
        plain = " / ".join(rf"\{{ {side[1:-1]} \}}" for side in fraction.groups())  # Only this form can be broken.
    tokens = _TOKEN.findall(plain)[::-1]
    if (
        not tokens
        or len(plain) > _LONGEST
        or plain.count("{") > _MOST_GROUPS
        or "^^" in plain
        or not _group(tokens)
        or tokens
    ):
        return None
    return plain
