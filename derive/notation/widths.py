"""How wide a piece of LaTeX mathematics is, from the widths of Computer Modern's glyphs at 10 pt."""

from __future__ import annotations

import re
from functools import lru_cache

TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_SCRIPT = 0.8  # Scripts are set at 7 pt, in a wider design.
_SPACED = dict.fromkeys(("+", "-", r"\times", r"\cdot", r"\circledast", r"\circledS"), 4.5)
_SPACED |= dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\sim", r"\to"), 5.6) | {",": 1.7}
_GLYPHS = dict.fromkeys(_SPACED, 7.8) | dict.fromkeys("0123456789*/", 5.0) | dict.fromkeys("()", 3.9)
_GLYPHS |= dict.fromkeys("[],.'|", 2.8) | dict.fromkeys("ijlt", 3.9) | dict.fromkeys("cepqrsgo", 5.0)
_GLYPHS |= {"m": 8.8, "w": 7.5, "M": 10.8, "W": 10.8, "N": 9.1, "H": 9.1, "K": 9.2, "X": 9.1, r"\circledS": 9.1}
_GLYPHS |= {r"\,": 1.7, r"\prime": 3, r"\infty": 10, r"\to": 10, r"\int": 12, r"\qquad": 20, r"\quad": 10, r"\sum": 16}
_GLYPHS |= {r"\log": 15, r"\min": 18, r"\max": 20, r"\lim": 16, r"\sqrt": 10, r"\theta": 5.0, r"\alpha": 6.4}
_GLYPHS |= dict.fromkeys((r"\psi", r"\omega", r"\chi", r"\beta", r"\rho", r"\sigma", r"\mu", r"\phi"), 6.5)
_GLYPHS |= dict.fromkeys((r"\Bigl", r"\Bigr", r"\left", r"\right"), 2.2)
_GLYPHS |= dict.fromkeys(r"\mathrm \mathit \mathbin \overline \bar \tilde \hat \text \operatorname &".split(), 0.0)


@lru_cache(maxsize=1 << 15)
def width(tex: str) -> float:
    """About how many points the LaTeX takes, rather more than less."""
    tokens = TOKEN.findall(tex)[::-1]

    def atom(is_script: bool) -> float:
        token = tokens.pop() if tokens else ""
        if token == "{":
            return group(is_script)
        if token == r"\frac":
            return max(atom(is_script), atom(is_script)) + 2.4
        if token == r"\link":  # Its first argument names the target, and is not printed.
            atom(is_script)
            return atom(is_script)
        glyph = _GLYPHS.get(token, 8.3 if token[-1:].isupper() or token[1:2].isupper() else 5.8)
        return glyph + (0 if is_script else _SPACED.get(token, 0))

    def group(is_script: bool) -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            scripts = []
            while tokens and tokens[-1] in "^_":
                tokens.pop()
                scripts.append(_SCRIPT * atom(True) + 0.5)
            total += max(scripts) if scripts else atom(is_script)
        del tokens[-1:]
        return total

    return group(False)
