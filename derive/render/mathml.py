"""MathML Core from LaTeX: from what our own printer writes, and what `quoting` lets through."""

from __future__ import annotations

import re
from collections.abc import Callable
from html import escape

from derive.model import names

_TOKEN = re.compile(
    r"\\link\{[^{}]*\}|\\(?:text|mathrm|mathit|operatorname|begin|end)\{[^{}]*\}|\\[a-zA-Z]+|\\.|\d+(?:\.\d+)?|\S"
)
_LETTERS = {f"\\{name}": letter for letter, name in names.GREEK.items()} | {r"\infty": "∞", r"\partial": "∂"}
_LETTERS |= {r"\phi": "ϕ", r"\varphi": "φ", r"\epsilon": "ϵ", r"\varepsilon": "ε", r"\vartheta": "ϑ", r"\ell": "ℓ"}
_SIGNS = dict(
    zip(
        r"- * \ast \star \times \cdot \odot \otimes \oplus \circledast \circledS \bullet \circ \prime \int \sum \prod"
        r" \le \leq \ge \geq \ne \neq \sim \approx \to \rightarrow \pm \{ \}"
        r" \cdots \ldots \dots \% \mid \copyright".split(),
        "−∗∗⋆×⋅⊙⊗⊕⊛Ⓢ∙∘′∫∑∏≤≤≥≥≠≠∼≈→→±{}⋯……%|©",
        strict=True,
    )
)
_TIGHT = "()[]{}|./∙∘"  # They neither stretch nor take space.
_SPACES = {r"\,": 0.17, r"\:": 0.22, r"\;": 0.28, "\\ ": 0.33, r"\quad": 1.0, r"\qquad": 2.0}
_ACCENTS = {r"\bar": "¯", r"\overline": "¯", r"\tilde": "˜", r"\widetilde": "˜", r"\hat": "ˆ", r"\widehat": "ˆ"}
_THIN = '<mspace width="0.17em"></mspace>'
_CHANGES = {r"\cancel": "struck", r"\boxed": "inserted"}
_UNSEEN = (r"\left", r"\right", r"\limits", r"\!", r"\displaystyle", r"\allowbreak", r"\mathbin", r"\rm", r"\mathit")


def mathml(latex: str, link: Callable[[str, str], str] = lambda _, inside: inside) -> str:
    """The formula as one element. `link` wraps what `\\link{target}{...}` holds."""
    return _Parser(latex, link).row()


class _Parser:
    def __init__(self, latex: str, link: Callable[[str, str], str]) -> None:
        self.tokens, self.link = _TOKEN.findall(latex)[::-1], link
        self.depth = 0  # In scripts, where a comma or a sign takes no space.

    def _next_is(self, *tokens: str) -> bool:
        return bool(self.tokens) and self.tokens[-1] in tokens

    def row(self, *ends: str) -> str:
        parts = []
        while self.tokens and not self._next_is("}", *ends):
            parts.append(self._scripted())
        return parts[0] if len(parts) == 1 and not parts[0].endswith(_THIN) else f"<mrow>{''.join(parts)}</mrow>"

    def _scripted(self) -> str:
        is_limit = self._next_is(r"\lim", r"\sum", r"\prod")
        base, below, above = "<mrow></mrow>" if self._next_is("^", "_", "'") else self._atom(), "", ""
        self.depth += 1
        while self._next_is("^", "_", "'"):
            token = self.tokens.pop()
            if token == "_":
                below += self._argument()
            else:
                above += self._sign("′") if token == "'" else self._argument()
        self.depth -= 1
        if not (below or above):
            return base
        tags = ("munder", "mover", "munderover") if is_limit else ("msub", "msup", "msubsup")
        tag = tags[2] if below and above else tags[bool(above)]
        return f"<{tag}>{base}{''.join(f'<mrow>{x}</mrow>' for x in (below, above) if x)}</{tag}>" + _THIN * is_limit

    def _argument(self) -> str:
        if self.tokens and self.tokens[-1][0].isdigit() and len(self.tokens[-1]) > 1:
            self.tokens[-1:] = [self.tokens[-1][1:], self.tokens[-1][0]]  # Without braces, TeX takes one digit.
        return self._atom()

    def _sign(self, sign: str) -> str:
        if sign == "Ⓢ":  # Many systems have no font with it, so the circle is drawn.
            return '<mo lspace="0.22em" rspace="0.22em" aria-label="Ⓢ"><span class="circled">S</span></mo>'
        if sign == "′":
            return '<mo class="prime" lspace="0" rspace="0">′</mo>'
        tight = ' lspace="0" rspace="0"' if self.depth or sign in _TIGHT else ""
        fixed = ' stretchy="false"' if sign in "()[]{}|→" else ""
        return f"<mo{fixed}{tight}>{escape(sign)}</mo>"

    def _atom(self) -> str:
        token = self.tokens.pop() if self.tokens else "{"
        command, _, words = token.removesuffix("}").partition("{") if len(token) > 2 else (token, "", "")
        if token == "{":
            inside = self.row()
            del self.tokens[-1:]
            return inside
        if command == r"\link":
            return self.link(words, self._atom())
        if command == r"\begin":
            return self._cases()
        if words:
            return _word(command, words.replace("\\", ""))
        if token in (r"\frac", r"\dfrac", r"\tfrac"):
            return f"<mfrac>{self._argument()}{self._argument()}</mfrac>"
        if token == r"\sqrt":
            return f"<msqrt>{self._argument()}</msqrt>"
        if token in _ACCENTS:
            barred = ' class="barred"' * (_ACCENTS[token] == "¯")  # Browsers hide a macron in a capital's top.
            return f'<mover accent="true"{barred}>{self._argument()}<mo>{_ACCENTS[token]}</mo></mover>'
        if token in _CHANGES:
            return f'<mrow class="{_CHANGES[token]}">{self._argument()}</mrow>'
        if token in (r"\Bigl", r"\Bigr"):
            sign = self.tokens.pop().lstrip("\\")
            return (
                f'<mrow><mo stretchy="true" symmetric="true" minsize="1.9em" lspace="0" rspace="0">{sign}</mo></mrow>'
            )
        if token in _UNSEEN or token == r"\mathrm":
            return self._atom()
        if token in _SPACES:
            return f'<mspace width="{_SPACES[token]}em"></mspace>'
        return self._character(token)

    def _character(self, token: str) -> str:
        if token[0].isdigit():
            return f"<mn>{token}</mn>"
        if token in _LETTERS or token.isalpha():
            letter = _LETTERS.get(token, token)
            return f'<mi mathvariant="normal">{letter}</mi>' if token[1:2].isupper() else f"<mi>{letter}</mi>"
        if token in _SIGNS or not token[1:].isalpha():
            return self._sign(_SIGNS.get(token, token[-1]))
        return _word(r"\operatorname", token[1:])

    def _cases(self) -> str:
        rows, cells = [], []
        while self.tokens:
            cells.append("<mtd>" + self.row("&", r"\\", r"\end{cases}") + "</mtd>")
            if (end := self.tokens.pop()) != "&":
                rows.append(f"<mtr>{''.join(cells)}</mtr>")
                cells = []
            if end == r"\end{cases}":
                break
        return f'<mrow><mo>{{</mo><mtable class="cases">{"".join(rows)}</mtable></mrow>'


def _word(command: str, words: str) -> str:
    if command == r"\text":
        return f"<mtext>{escape(words).replace(' ', '&#160;')}</mtext>"
    if command == r"\operatorname":
        return f"<mrow>{_THIN}<mi>{escape(words)}</mi></mrow>"
    return (
        f'<mi class="italic">{escape(words)}</mi>'
        if command == r"\mathit"
        else f'<mi mathvariant="normal">{escape(words)}</mi>'
    )
