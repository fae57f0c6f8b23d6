"""How symbols are written: which letters, and p_{ij.k} or p_{ij}^{(k)}."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from derive.algebra.symbol import Gathered, Symbol
from derive.model import names
from derive.tex.signs import BY_TEXT

_GATHERED_LATEX = {Gathered.ALL: BY_TEXT["∙"].latex, Gathered.UP: BY_TEXT["∘"].latex}
_GATHERED_PLAIN = {Gathered.ALL: "other", Gathered.UP: "up"}
_MATRIX_LETTERS = ("Psi", "Omega")  # Entries of a matrix, whose two indices are always parted by a comma.


class Scripts(NamedTuple):
    """A symbol's parts, from which any format can set it. `stem` and `argument` are names, such as mu."""

    stem: str
    subscript: str
    superscript: str
    argument: str


@dataclass(frozen=True)
class Spelling:
    """One model's notation. `stems` pairs a usual letter with the one that is written in its place."""

    stems: tuple[tuple[str, str], ...] = ()
    via_above: bool = False
    s: str = "s"
    t: str = "t"
    x: str = "x"
    u: str = "u"

    def stem(self, letter: str) -> str:
        """The letter that is written for a usual one."""
        return next((written for usual, written in self.stems if usual == letter), letter)

    def scripts(self, symbol: Symbol, gathered: Callable[[Gathered], str] = _GATHERED_LATEX.__getitem__) -> Scripts:
        """The symbol's parts, without its primes and its accent."""
        ends = list(map(str, symbol.indices))
        between = [] if isinstance(symbol.via, Gathered) else list(map(str, symbol.via))
        has_comma = symbol.letter in _MATRIX_LETTERS or any(len(index) > 1 for index in ends + between)
        subscript = ("," if has_comma else "").join(ends)
        via = gathered(symbol.via) if isinstance(symbol.via, Gathered) else ",".join(between)
        superscript = (f"({symbol.ordinal})" if symbol.ordinal else "") + "*" * symbol.stars
        if via and self.via_above:
            superscript = f"({via}){superscript}"
        elif via:
            subscript += f".{via}"
        stem = self.stem(symbol.letter) if symbol.kind == "letter" else symbol.letter
        variables = {"s": self.s, "t": self.t, "x": self.x, "u": self.u}
        return Scripts(stem, subscript, superscript, ",".join(variables.get(x, x) for x in symbol.argument.split(",")))

    def latex(self, symbol: Symbol) -> str:
        """The symbol in LaTeX."""
        return self._latex(symbol, merge_primes=True)

    def name(self, symbol: Symbol) -> str:
        """The name of the symbol in SymPy: its LaTeX, with any primes straight after the letter."""
        return self._latex(symbol, merge_primes=False)

    def _latex(self, symbol: Symbol, merge_primes: bool) -> str:
        stem, subscript, superscript, argument = self.scripts(symbol)
        text = names.word_latex(stem) if symbol.kind == "word" else names.latex(stem)
        text = f"\\{symbol.accent}{{{text}}}" if symbol.accent else text
        if merge_primes and superscript:  # TeX takes a prime and a later ^ for two superscripts.
            superscript = r"\prime " * symbol.primes + superscript
        else:
            text += "'" * symbol.primes
        text += (f"_{{{subscript}}}" if subscript else "") + (f"^{{{superscript}}}" if superscript else "")
        if not argument:
            return text
        return text + f"({', '.join(x if x.isdigit() else names.latex(x) for x in argument.split(','))})"

    def plain(self, symbol: Symbol) -> str:
        """The symbol for the terminal, as in mu'_1 or q_01*(s)."""
        stem, subscript, superscript, argument = self.scripts(symbol, _GATHERED_PLAIN.__getitem__)
        text = stem + {"": "", "tilde": "~", "hat": "hat", "bar": "bar"}[symbol.accent] + "'" * symbol.primes
        text += f"_{{{subscript}}}" if "," in subscript else f"_{subscript}" if subscript else ""
        text += superscript if not superscript.strip("*") else f"^{superscript}"
        return text + (f"({argument})" if argument else "")
