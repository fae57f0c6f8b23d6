"""Our LaTeX in the form from which Pandoc makes equations that Word and LibreOffice both show well."""

from __future__ import annotations

import re
from collections.abc import Sequence

_TOKEN = re.compile(r"\\(?:text|mathrm|operatorname)\{[^{}]*\}|\\mathbin\{\\circledS\}|\\[a-zA-Z]+|\\.|.")
_SPELLINGS = {
    r"\Bigl": "",
    r"\Bigr": "",
    r"\mathbin{\circledS}": r"{\text{ Ⓢ }}",
    r"\circledS": r"{\text{ Ⓢ }}",
    "*": r"{\text{*}}",  # LibreOffice takes a bare star for a product that lacks its factors.
    r"\ast": r"{\text{*}}",
}
_OPENING, _CLOSING = ("(", "[", r"\{"), (")", "]", r"\}")
_BLANK = r"\text{ }"  # LibreOffice wants something before a sign, and sets a line flush left if it starts with text.


def for_word(lines: Sequence[str]) -> str:
    """The lines of one formula, as one formula."""
    first, *rest = map(_line, lines)
    if not rest:
        return _BLANK + first if first.startswith(("=", "/", "^", "_", r"\times", r"\cdot")) else first
    rows = [_BLANK + first, *(rf"{_BLANK} \qquad {line}" for line in rest)]
    return r"\begin{array}{l} " + r" \\ ".join(rows) + r" \end{array}"


def _line(line: str) -> str:
    """Brackets round a fraction or under a power become Word's own, which grow. One without a partner is text."""
    written = [_SPELLINGS.get(token, token) for token in _TOKEN.findall(line)]
    tokens = list(written)
    unclosed: list[list[int]] = [[]]  # For each level of braces, where its open brackets stand.
    for n, token in enumerate(written):
        if token in ("{", "}"):
            unclosed = [*unclosed, []] if token == "{" else unclosed[:-1] or [[]]
        elif token.startswith((r"\mathrm{", r"\operatorname{")):  # LibreOffice would set these in italics.
            tokens[n] = r"\text" + token[token.index("{") :]
        elif token in _CLOSING and unclosed[-1]:
            start = unclosed[-1].pop()
            grows = written[n + 1 : n + 2] == ["^"] or not {r"\frac", r"\int"}.isdisjoint(written[start:n])
            tokens[start], tokens[n] = r"\left" * grows + written[start], r"\right" * grows + token
        elif token in _OPENING + _CLOSING:
            is_script = "".join(tokens[max(n - 2, 0) : n]).strip().endswith(("^", "_"))
            unclosed[-1] += [n] if token in _OPENING and not is_script else []
            tokens[n] = "{" + (token if len(token) > 1 else rf"\text{{{token}}}") + "}"
    return "".join(tokens)
