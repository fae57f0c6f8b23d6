"""The signs and commands of LaTeX mathematics: what each is, how else it is spelled, and how wide it is set."""

from __future__ import annotations

import string
from typing import Literal, NamedTuple

Role = Literal[
    # Signs that stand alone.
    "letter", "number", "infinity", "operator", "convolution", "relation", "implication", "open", "close", "bar",
    "punctuation", "dots", "prime", "function", "large", "over", "unknown",
    # Layout.
    "space", "cell", "newline", "style", "tag", "label",
    # What holds other atoms.
    "group", "script", "fraction", "binomial", "root", "accent", "font", "text", "word", "stack", "frame", "link",
    "environment",
]  # fmt: skip


class Sign(NamedTuple):
    """One sign or command.

    `text` is its Unicode character, or its name if it has none, and `latex` is how pdflatex is given it.
    `width` is in points, in Computer Modern at 10 pt, without the space that TeX puts round an operator.
    `spellings` mean the same, and `arguments` is how many it takes.
    """

    role: Role
    text: str
    latex: str
    width: float = 0.0
    spellings: tuple[str, ...] = ()
    arguments: int = 0


def _sign(role: Role, text: str, latex: str, width: float = 0.0, spellings: str = "", arguments: int = 0) -> Sign:
    return Sign(role, text, latex, width, tuple(spellings.split()), arguments)


def _commands(role: Role, names: str, arguments: int = 0) -> list[Sign]:
    return [Sign(role, name, f"\\{name}", arguments=arguments) for name in names.split()]


_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ϵ": "epsilon", "ε": "varepsilon", "ζ": "zeta", "η": "eta",
    "θ": "theta", "ϑ": "vartheta", "ι": "iota", "κ": "kappa", "λ": "lambda", "μ": "mu", "ν": "nu", "ξ": "xi",
    "π": "pi", "ϖ": "varpi", "ρ": "rho", "ϱ": "varrho", "σ": "sigma", "ς": "varsigma", "τ": "tau", "υ": "upsilon",
    "ϕ": "phi", "φ": "varphi", "χ": "chi", "ψ": "psi", "ω": "omega", "Γ": "Gamma", "Δ": "Delta", "Θ": "Theta",
    "Λ": "Lambda", "Ξ": "Xi", "Π": "Pi", "Σ": "Sigma", "Υ": "Upsilon", "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega",
}  # fmt: skip
_FUNCTIONS = ("exp", "ln", "log", "min", "max", "lim", "det", "Pr", "sin", "cos", "sinh", "cosh")
_LETTER_WIDTHS = {"ijlt": 3.9, "cepqrsgoθ": 5.0, "α": 6.4, "ψωχβρσμϕ": 6.5, "w": 7.5, "m": 8.8, "NHX": 9.1, "K": 9.2}
_LETTER_WIDTHS["MW"] = 10.8
# Greek capitals that look like Latin ones, and the empty set, which authors type for phi.
_LOOK_ALIKES = dict(zip("ABEZHIKMNOPTXo", "ΑΒΕΖΗΙΚΜΝΟΡΤΧο", strict=True)) | {"ϕ": r"∅ Ø ø \emptyset \varnothing \O"}


def _letter(letter: str) -> Sign:
    usual_width = 8.3 if letter.isupper() else 5.8
    width = next((width for letters, width in _LETTER_WIDTHS.items() if letter in letters), usual_width)
    look_alikes = _LOOK_ALIKES.get(letter, "")
    if name := _GREEK.get(letter):
        slanted = f"\\var{name}" if letter.isupper() else ""
        return _sign("letter", letter, f"\\{name}", width, f"\\up{name} {slanted} {look_alikes}")
    return _sign("letter", letter, letter, width, look_alikes)


TABLE: tuple[Sign, ...] = (
    *map(_letter, [*string.ascii_letters, *_GREEK]),
    _sign("letter", "ℓ", r"\ell", 5.8),
    _sign("letter", "∂", r"\partial", 5.8, r"\dd \diff"),
    _sign("letter", "⊤", r"\top", 7.8, r"\intercal"),
    _sign("infinity", "∞", r"\infty", 10),
    _sign("operator", "+", "+", 7.8),
    _sign("operator", "-", "-", 7.8, "− – ‒ ‐ ‑ —"),
    _sign("operator", "±", r"\pm", 7.8),
    _sign("operator", "×", r"\times", 7.8, "✕"),
    _sign("operator", "⋅", r"\cdot", 7.8, "·"),
    _sign("operator", "∙", r"\bullet", 5.8, "•"),
    _sign("operator", "*", "*", 5, r"∗ ⁎ \ast ⋆ \star"),
    _sign("operator", "/", "/", 5, "⁄ ∕"),
    _sign("operator", "÷", r"\div", 7.8),
    _sign("operator", "!", "!", 2.8),
    _sign("operator", "%", r"\%", 8.3),
    _sign("convolution", "Ⓢ", r"\circledS", 9.1, "ⓢ"),
    _sign("convolution", "©", r"\copyright", 10, r"Ⓒ ⓒ \textcopyright"),
    _sign("convolution", "⊛", r"\circledast", 7.8),
    _sign("convolution", "⊗", r"\otimes", 7.8, r"\bigotimes ⨂"),
    _sign("convolution", "⊙", r"\odot", 7.8, r"\bigodot ⨀"),
    _sign("convolution", "⊕", r"\oplus", 7.8, r"\bigoplus ⨁"),
    _sign("convolution", "®", r"\circledR", 9.5, r"\textregistered"),
    _sign("convolution", "⊚", r"\circledcirc", 7.8),
    _sign("convolution", "∘", r"\circ", 5),
    _sign("convolution", r"\$", r"\$", 5),
    _sign("relation", "=", "=", 7.8),
    _sign("relation", "≔", ":=", 10.6, r"\coloneqq \triangleq ≜"),
    _sign("relation", "≡", r"\equiv", 7.8),
    _sign("relation", "≈", r"\approx", 7.8, r"\simeq ≃ \cong ≅ \approxeq \doteq ≐"),
    _sign("relation", "∼", r"\sim", 7.8),
    _sign("relation", "∝", r"\propto", 7.8),
    _sign("relation", "<", "<", 7.8, r"\lt"),
    _sign("relation", ">", ">", 7.8, r"\gt"),
    _sign("relation", "≤", r"\le", 7.8, r"\leq \leqslant ⩽ ≦"),
    _sign("relation", "≥", r"\ge", 7.8, r"\geq \geqslant ⩾ ≧"),
    _sign("relation", "≪", r"\ll", 10),
    _sign("relation", "≫", r"\gg", 10),
    _sign("relation", "≠", r"\ne", 7.8, r"\neq"),
    _sign("relation", "∈", r"\in", 6.7),
    _sign("relation", "∉", r"\notin", 6.7),
    _sign("relation", "∀", r"\forall", 5.6),
    _sign("relation", "→", r"\to", 10, r"\rightarrow \longrightarrow ⟶ -> \downarrow ↓"),
    _sign("implication", "⇒", r"\Rightarrow", 10, r"\Longrightarrow \implies ⟹"),
    _sign("implication", "⇔", r"\Leftrightarrow", 10, r"\Longleftrightarrow \iff ⟺"),
    _sign("implication", "∴", r"\therefore", 6.7),
    _sign("open", "(", "(", 3.9, r"\lparen"),
    _sign("close", ")", ")", 3.9, r"\rparen"),
    _sign("open", "[", "[", 2.8, r"\lbrack"),
    _sign("close", "]", "]", 2.8, r"\rbrack"),
    _sign("open", r"\{", r"\{", 5.8, r"\lbrace"),
    _sign("close", r"\}", r"\}", 5.8, r"\rbrace"),
    _sign("bar", "|", "|", 2.8, r"∣ │ \vert \lvert \rvert \mid"),
    _sign("punctuation", ",", ",", 2.8),
    _sign("punctuation", ".", ".", 2.8),
    _sign("punctuation", ";", ";", 2.8),
    _sign("punctuation", ":", ":", 2.8, r"\colon"),
    _sign("punctuation", r"\_", r"\_", 5.8),
    _sign("punctuation", r"\&", r"\&", 7.8),
    _sign("punctuation", "#", r"\#", 8.3),
    _sign("dots", "…", r"\ldots", 12, r"\dots ... \dotsc"),
    _sign("dots", "⋯", r"\cdots", 12, r"\dotsb"),
    _sign("dots", "⋮", r"\vdots", 2.8),
    _sign("dots", "⋱", r"\ddots", 12),
    _sign("prime", "'", r"\prime", 2.8, "′ ’ ‘ ʹ ´ ʼ"),
    _sign("large", "∑", r"\sum", 16),
    _sign("large", "∏", r"\prod", 14),
    _sign("large", "∫", r"\int", 12),
    *(_sign("function", name, f"\\{name}", 5.4 * len(name)) for name in _FUNCTIONS),
    *(_sign("function", name, rf"\operatorname{{{name}}}", 5 * len(name), f"\\{name}") for name in ("erf", "erfc")),
    _sign("over", "over", r"\over"),
    _sign("unknown", "choose", r"\choose"),
    _sign("space", r"\!", r"\!", spellings=r"\negthinspace"),
    _sign("space", r"\,", r"\,", 1.7, r"\thinspace"),
    _sign("space", r"\:", r"\:", 2.2, r"\> \medspace"),
    _sign("space", r"\;", r"\;", 2.8, r"\thickspace"),
    _sign("space", "~", "\\ ", 3.3, r"\enspace"),
    Sign("space", "quad", r"\quad", 10, ("\u2001", "\u2003", r"\hfill")),
    _sign("space", "qquad", r"\qquad", 20),
    _sign("space", "hspace", r"\hspace", 10, arguments=1),
    _sign("cell", "&", "&"),
    _sign("newline", "newline", r"\\", spellings=r"\cr \newline"),
    _sign("style", "nonumber", r"\nonumber", spellings=r"\notag"),
    _sign("style", "$", "$", spellings="`"),
    *_commands("style", "displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits rm it bf cal"),
    *_commands(
        "style", "allowbreak displaybreak hline small footnotesize scriptsize normalsize qedhere strut mathstrut"
    ),
    *_commands("style", "phantom hphantom vphantom vspace color", arguments=1),
    _sign("tag", "tag", r"\tag", arguments=1),
    _sign("label", "label", r"\label", arguments=1),
    _sign("script", "_", "_", arguments=1),
    _sign("script", "^", "^", arguments=1),
    _sign("fraction", "frac", r"\frac", 2.4, r"\dfrac \tfrac \cfrac \sfrac \nicefrac", arguments=2),
    _sign("binomial", "binom", r"\binom", 15, r"\dbinom \tbinom", arguments=2),
    _sign("root", "√", r"\sqrt", 10, arguments=1),
    _sign("accent", "bar", r"\bar", spellings="\\overline \u0304 \u0305", arguments=1),
    _sign("accent", "tilde", r"\tilde", spellings="\\widetilde \u0303", arguments=1),
    _sign("accent", "hat", r"\hat", spellings="\\widehat \u0302", arguments=1),
    _sign("accent", "dot", r"\dot", spellings="\u0307", arguments=1),
    _sign("font", "mathbf", r"\mathbf", spellings=r"\boldsymbol \bm \pmb \vec", arguments=1),
    _sign("font", "mathcal", r"\mathcal", spellings=r"\mathscr", arguments=1),
    _sign("font", "mathbin", r"\mathbin", spellings=r"\mathop \mathrel \mathord \ensuremath", arguments=1),
    *_commands("font", "underbrace overbrace", arguments=1),
    *_commands("font", "mathrm mathit mathsf mathtt mathbb mathnormal operatorname", arguments=1),
    *_commands("font", "textcolor", arguments=2),
    _sign("text", "text", r"\text", 0, r"\textrm \textit \textbf \textnormal \textup \mbox \hbox", arguments=1),
    _sign("text", "intertext", r"\intertext", spellings=r"\shortintertext", arguments=1),
    _sign("stack", "overset", r"\overset", spellings=r"\stackrel", arguments=2),
    _sign("stack", "underset", r"\underset", arguments=2),
    _sign("frame", "textcircled", r"\textcircled", spellings=r"\circled", arguments=1),
    *_commands("frame", "boxed cancel", arguments=1),
    *_commands("environment", "matrix pmatrix bordermatrix", arguments=1),  # As plain TeX writes them.
    # Our documents' own command: \link{target}{formula}.
    *_commands("link", "link", arguments=2),
)

# The sign for each way to write it. A typed capital sigma is a sum, as it nearly always is in a paper.
SIGNS: dict[str, Sign] = {spelling: sign for sign in TABLE for spelling in (sign.text, sign.latex, *sign.spellings)}
BY_TEXT: dict[str, Sign] = {sign.text: sign for sign in TABLE}
SIGNS["Σ"] = BY_TEXT["∑"]

# The name of each Greek letter as a model spells it: both forms of phi are "phi".
GREEK_NAME = {letter: name.removeprefix("var") for letter, name in _GREEK.items()}
CLOSING_OF = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
LAYOUT: frozenset[Role] = frozenset(("space", "cell", "newline", "style", "tag", "label"))
# Environments whose columns have a meaning, unlike those that only align a long formula.
MATRICES = ("pmatrix", "bmatrix", "Bmatrix", "vmatrix", "Vmatrix", "cases", "dcases", "rcases")
STIELTJES = "Ⓢ"
