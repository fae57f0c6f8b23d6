"""Names of parameters, timers and measures: `λ₁`, `lambda_1` and `lambda1` are one name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container
from functools import lru_cache

from derive.errors import DeriveError, quoted

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau"
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", f"{_LOWER} upsilon phi chi psi omega".split(), strict=True))
GREEK |= {letter.upper(): GREEK[letter].title() for letter in "γδθλξπσυφψω"}
GREEK_NAMES = frozenset(GREEK.values()) - {"omicron"}
_LOOK_ALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧς", "ABEZHIKMNOPTXσ")
_SPELLED = str.maketrans(GREEK)


def plain_letters(text: str) -> str:
    """Word's italic letters, the micro sign and subscripts as ordinary characters."""
    return unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)


def spelling(text: str) -> str:
    """The name as it is used in Python and JSON: Greek letters spelled out."""
    name = plain_letters(text.strip()).translate(_SPELLED)
    if not name.isidentifier() or name.startswith("_") or len(name) > 100:
        raise DeriveError(
            f"{quoted(text)} cannot be a name: use a letter, then up to 99 letters, digits or underscores"
        )
    return name


@lru_cache(maxsize=1 << 12)
def key(text: str) -> str:
    """What all spellings of a name have in common."""
    name = plain_letters(text.strip()).translate(_SPELLED)
    return re.sub(r"(?<=[^\d_])_(?=\d)|_$", "", name)


def parts(name: str) -> tuple[str, str]:
    """The name's stem and its subscript."""
    stem, _, subscript = key(name).partition("_")
    if not subscript:
        bare = stem.rstrip("0123456789")
        return bare, stem[len(bare) :]
    return stem, subscript


def latex(name: str) -> str:
    """The name in LaTeX, with its Greek letter and its subscript."""
    stem, subscript = parts(name)
    return _word(stem, "mathit") + (f"_{{{_word(subscript, 'mathrm')}}}" if subscript else "")


def word_latex(name: str) -> str:
    """A name as one upright word, underscores and all."""
    return "\\mathrm{" + ascii_letters(name).replace("_", r"\_") + "}"


def _word(word: str, font: str) -> str:
    if word in GREEK_NAMES:
        return "\\" + word
    if word.isascii() and (word.isdigit() or (len(word) == 1 and word != "_")):
        return word
    return f"\\{font}{{" + ascii_letters(word).replace("_", r"\_") + "}"


def ascii_letters(name: str) -> str:
    """The name with each letter outside ASCII as its code point."""
    return "".join(c if c.isascii() else f"u{ord(c):04X}" for c in name)


def unused(name: str, taken: Container[str], suffix: str = "_") -> str:
    """The name, with the suffix added until it is not taken."""
    while name in taken:
        name += suffix
    return name
