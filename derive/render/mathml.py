"""MathML Core from LaTeX: from what our own printer writes, and what `quoting` lets through."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from html import escape

from derive.tex.parser import parse
from derive.tex.signs import BY_TEXT, LAYOUT
from derive.tex.tree import Atom, Row, at, cells, spelled

_GLYPHS = {"-": "−", "*": "∗", "'": "′", "≔": ":="}
_TIGHT = "()[]{}|./∙∘"  # They neither stretch nor take space.
_ACCENTS = {"bar": "¯", "tilde": "˜", "hat": "ˆ", "dot": "˙"}
_CHANGES = {"cancel": "struck", "boxed": "inserted"}
_FENCES = {"pmatrix": "()", "bmatrix": "[]", "Bmatrix": "{}", "vmatrix": "||", "Vmatrix": "‖‖", "cases": "{"}
_THIN = '<mspace width="0.17em"></mspace>'
_EMPTY = "<mrow></mrow>"


def mathml(latex: str, link: Callable[[str, str], str] = lambda _, inside: inside) -> str:
    """The formula as one element. `link` wraps what `\\link{target}{...}` holds."""
    return _MathmlWriter(link).row(parse(latex), in_script=False)


def _as_tex_sets(row: Row) -> Iterator[Atom]:
    """The atoms that are seen. Without braces, a script is one digit, and the rest of its number follows."""
    for atom in row:
        digits = atom.parts[0] if atom.role == "script" and atom.parts[0].role == "number" else None
        if digits and len(digits.text) > 1:
            yield atom._replace(parts=(digits._replace(text=digits.text[0]),))
            yield digits._replace(text=digits.text[1:])
        elif atom.role not in LAYOUT or (atom.role == "space" and BY_TEXT[atom.text].width):
            yield atom


class _MathmlWriter:
    def __init__(self, link: Callable[[str, str], str]) -> None:
        self.link = link

    def row(self, row: Row, in_script: bool) -> str:
        row, elements, index = tuple(_as_tex_sets(row)), [], 0
        while index < len(row):
            base = None if row[index].role == "script" else row[index]
            first = index = index + 1 if base else index
            while at(row, index).role == "script" or (at(row, index).role == "prime" and not in_script):
                index += 1
            elements.append(self._scripted(base, row[first:index], in_script))
        is_one = len(elements) == 1 and not elements[0].endswith(_THIN)
        return elements[0] if is_one else f"<mrow>{''.join(elements)}</mrow>"

    def _scripted(self, base: Atom | None, scripts: Row, in_script: bool) -> str:
        element = self._atom(base, in_script) if base else _EMPTY
        if not scripts:
            return element
        below = "".join(self._argument(script.parts[0], True) for script in scripts if script.text == "_")
        above = "".join(self._argument(x.parts[0] if x.parts else x, True) for x in scripts if x.text != "_")
        is_limit = base is not None and base.is_sign("lim", "∑", "∏")
        lower, upper, both = ("munder", "mover", "munderover") if is_limit else ("msub", "msup", "msubsup")
        tag = both if below and above else lower if below else upper
        rows = "".join(f"<mrow>{script}</mrow>" for script in (below, above) if script)
        return f"<{tag}>{element}{rows}</{tag}>{_THIN if is_limit else ''}"

    def _argument(self, atom: Atom, in_script: bool) -> str:
        return self.row(atom.contents, in_script)

    def _atom(self, atom: Atom, in_script: bool) -> str:
        match atom.role:
            case "number":
                return f"<mn>{atom.text}</mn>"
            case "letter" | "infinity":
                is_upright = atom.text.isupper() and not atom.text.isascii()
                return f'<mi mathvariant="normal">{atom.text}</mi>' if is_upright else f"<mi>{atom.text}</mi>"
            case "function" | "unknown":
                return _operator_name(atom.text.lstrip("\\"))
            case "space":
                return f'<mspace width="{BY_TEXT[atom.text].width / 10:g}em"></mspace>'
            case "text":
                words = atom.text.replace("\\", "")
                return f"<mtext>{escape(words).replace(' ', '&#160;')}</mtext>"
            case "group":
                return self.row(atom.parts, in_script)
            case "font":
                return self._font(atom, in_script)
            case "environment":
                return self._table(atom)
        return self._command(atom, in_script) if atom.parts else _sign(atom, in_script)

    def _command(self, atom: Atom, in_script: bool) -> str:
        if atom.role == "link":
            return self.link(atom.text, self.row(atom.argument, in_script))
        first, *rest = (self._argument(part, in_script) for part in atom.parts)
        second = "".join(rest)
        match atom.role:
            case "fraction":
                return f"<mfrac>{first}{second}</mfrac>"
            case "binomial":
                return f'<mrow><mo>(</mo><mfrac linethickness="0">{first}{second}</mfrac><mo>)</mo></mrow>'
            case "root":
                return f"<mroot>{first}{second}</mroot>" if second else f"<msqrt>{first}</msqrt>"
            case "accent":
                style = ' class="barred"' if atom.text == "bar" else ""  # Browsers hide a macron in a capital's top.
                return f'<mover accent="true"{style}>{first}<mo>{_ACCENTS[atom.text]}</mo></mover>'
            case "stack":
                tag = "mover" if atom.text == "overset" else "munder"
                return f"<{tag}>{second}{first}</{tag}>"
        return f'<mrow class="{_CHANGES[atom.text]}">{first}</mrow>' if atom.text in _CHANGES else first

    def _font(self, atom: Atom, in_script: bool) -> str:
        is_name = atom.argument and all(part.text.isascii() and not part.parts for part in atom.argument)
        name = spelled(atom.argument)
        if not is_name or atom.text not in ("mathrm", "mathit", "operatorname"):
            return self.row(atom.argument, in_script)
        if atom.text == "operatorname":
            return _operator_name(name)
        style = 'class="italic"' if atom.text == "mathit" else 'mathvariant="normal"'
        return f"<mi {style}>{escape(name)}</mi>"

    def _table(self, atom: Atom) -> str:
        lines = ("".join(f"<mtd>{self.row(cell, False)}</mtd>" for cell in line) for line in cells(atom))
        style = "" if atom.text.endswith("matrix") else ' class="cases"'
        table = f"<mtable{style}>{''.join(f'<mtr>{line}</mtr>' for line in lines)}</mtable>"
        fences = [f"<mo>{fence}</mo>" for fence in _FENCES.get(atom.text, "")]
        return f"<mrow>{''.join([*fences[:1], table, *fences[1:]])}</mrow>"


def _operator_name(name: str) -> str:
    return f"<mrow>{_THIN}<mi>{escape(name)}</mi></mrow>"


def _sign(atom: Atom, in_script: bool) -> str:
    sign = _GLYPHS.get(atom.text, atom.text.lstrip("\\"))
    if sign == "Ⓢ":  # Many systems have no font with it, so the circle is drawn.
        return '<mo lspace="0.22em" rspace="0.22em" aria-label="Ⓢ"><span class="circled">S</span></mo>'
    if atom.role == "prime":
        return '<mo class="prime" lspace="0" rspace="0">′</mo>'
    if atom.command in (r"\Bigl", r"\Bigr"):
        return f'<mrow><mo stretchy="true" symmetric="true" minsize="1.9em" lspace="0" rspace="0">{sign}</mo></mrow>'
    tight = ' lspace="0" rspace="0"' if in_script or sign in _TIGHT else ""
    fixed = ' stretchy="false"' if sign in "()[]{}|→" else ""
    return f"<mo{fixed}{tight}>{escape(sign)}</mo>"
