"""Names that are safe in C, whichever standard headers a program includes before the exported file."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from derive.model import names

# The keywords up to C23, and the macros without arguments of the C and POSIX headers that follow no pattern below.
# A macro with arguments, such as `log` in <tgmath.h>, does a field no harm.
_WORDS = frozenset(
    """auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
    alignas alignof asm bool constexpr false nullptr static_assert thread_local true typeof typeof_unqual noreturn
    and and_eq bitand bitor compl not not_eq or or_eq xor xor_eq linux unix i386 sun vax
    I complex imaginary errno stdin stdout stderr math_errhandling signgam L_tmpnam L_ctermid L_cuserid P_tmpdir
    NAN INFINITY NULL MAXFLOAT HUGE DOMAIN SING OVERFLOW UNDERFLOW TLOSS PLOSS BUFSIZ WEOF NSIG NZERO NGREG NFDBITS
    MINSIGSTKSZ WNOHANG WUNTRACED WSTOPPED WEXITED WCONTINUED WNOWAIT""".split()
)
_PATTERNS = re.compile(
    # Capitals with an underscore, such as M_PI, DBL_MAX and INT8_MIN. One letter and an index, as in K_1, is free.
    r"M_(?:[A-Z]|[12]_).*|[A-Z][A-Z0-9]+_[A-Z0-9].*"
    # The names that <errno.h>, <signal.h>, <inttypes.h> and <math.h> may add. E1 and the like have never been used.
    r"|E[A-Z0-9]{2,}|SIG[A-Z0-9]+|(?:PRI|SCN)[a-zXB][A-Z0-9]\w*|SNAN\w*"
    r"|(?:si|sa|sigev)_[a-z_]{2,}"
)


def is_reserved(word: str) -> bool:
    """Whether a word may be a keyword or a macro."""
    return word in _WORDS or bool(_PATTERNS.fullmatch(word))


def ascii_identifiers(spellings: Iterable[str], reserved: Collection[str]) -> dict[str, str]:
    """A distinct ASCII identifier for each name, none of them reserved."""
    found: dict[str, str] = {}
    for name in spellings:
        found[name] = names.unused(_ascii(name), {*reserved, *found.values()})
    return found


def field_names(spellings: Collection[str]) -> dict[str, str]:
    """The field of each parameter. One that may be a macro gets an underscore at its end, as no macro does."""
    return ascii_identifiers(spellings, [word for word in map(_ascii, spellings) if is_reserved(word)])


def _ascii(name: str) -> str:
    word = re.sub(r"\W", "_", names.ascii_letters(name))
    return word if word[:1].isalpha() else f"m{word}"
