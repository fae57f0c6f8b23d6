"""How the operators and commands of a formula are spelled, in LaTeX as authors and equation editors write it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import cache

from derive.errors import DeriveError
from derive.verify.reading.brackets import CLOSING
from derive.verify.reading.symbols import BRACED, FONT, bare

_END = "(?![A-Za-z])"
_GAP = r"(?:\s|\\[,;:! ])*"
_D = rf"(?:{FONT}\s*\{{\s*d\s*\}}|\{{\s*\\rm\s*(?:d|\{{d\}})\s*\}}|\\(?:partial|dd|diff){_END}|d)"
_NAME = r"(?P<name>\\[A-Za-z]+|[^\W\d_])"
_BAR = rf"(?:\\(?:right|[bB]igg?r?)\s*)?(?:\||\\(?:r?vert|mid){_END})"
_MOST_TERMS = 200  # Of a sum that is written out.

_ARRAY = r"\\begin\{(?:matrix\}|array\}\{[^{}]*\})"
DETERMINANT = re.compile(
    rf"(?:\\begin\{{vmatrix\}}|\\left\s*\|\s*{_ARRAY}|\\det\s*\\begin\{{[pb]matrix\}})"
    r"(?P<cells>(?:(?!\\begin).)*?)\\end\{[a-z]+\}(?:\s*\\right\s*\|)?",
    re.DOTALL,
)
# Columns and cases have a meaning, unlike the alignment of a long formula.
MATRIX = re.compile(r"\\begin\{(?:[dr]?cases|[pbBvV]matrix|(?:small)?matrix(?=\}(?:(?!\\end).)*&))\}", re.DOTALL)
# Such as t > 0, after a formula.
_CONDITION = (
    r"(?:[\s,;&]|\\q?quad|\\[,; ]|\\text\{[^{}]*\})*+(?:\\?[^\W\d_]++\s*+,?\s*+){1,6}?(?:>|≥|\\geq?(?![a-z]))\s*0"
)
# Layout, which has no meaning. A \left| is taken for the opening of a |_{s=0}, since no formula here needs |x|.
_IGNORED = re.compile(
    rf"""(?:(?!{MATRIX.pattern}|\\left\s*\|\s*{_ARRAY})(?:[\s&$~]|\\\\(?:\[[0-9.]+[a-z]{{2}}\])?|\\[,;:!>\s]|\{{\s*\}}|\\(?:left|right)\s*\.
    |\\left\s*\|(?=.*\|\s*_)
    |\\begin\{{(?:array|alignedat)\}}\{{[^{{}}]*\}}
    |\\(?:begin|end|tag|label|hspace|[hv]?phantom|color)\*?{BRACED}
    |\\(?:left|right|[bB]igg?[lrm]?){_END}(?!\s*(?:[][()|]|\\[{{}}]|\\[lr]brac[ek]))
    |\\(?:q?quad|(?:display|text|script)style|nonumber|notag|(?:no)?limits|rm|it|bf|allowbreak|thinspace){_END}
    |\\text\s*\{{[\s,.;]*(?:\(?[Ss]ay\)?)?[\s,.;]*\}}|\([Ss]ay\)
    |[,;](?:{_CONDITION})+(?=[\s.,]*\Z)
    |[,.;](?=(?:[\s$&,.;]|\\[\\,; ]|\\q?quad|\\nonumber|\\(?:end|tag|label)\*?\{{[^{{}}]*\}})*\Z)))+""",
    re.VERBOSE | re.DOTALL,
)
DECIMAL = re.compile(r"[0-9]+(?:\.[0-9]+)?")
NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+(?![0-9^]))?")
OPERATOR = re.compile(
    rf"""(?P<SIGN>[-+])|(?P<CARET>\^|\*\*)|(?P<star>\*|\\(?:ast|star){_END})|(?P<times>\\(?:times|cdot|bullet){_END}|\.(?![0-9.]))
    |(?P<slash>/|\\div{_END})|(?P<factorial>!)|(?P<percent>\\?%)""",
    re.VERBOSE,
)
_CIRCLES = {
    "Ⓢ": r"\\circledS|\\(?:textcircled|boxed|circled)\s*\{\s*(?:\\[a-z]+\s*)?\{?[Ss]\}?\s*\}",
    "©": r"©|\\(?:text)?copyright|\\(?:textcircled|boxed|circled)\s*\{\s*(?:\\[a-z]+\s*)?\{?[Cc]\}?\s*\}",
    "⊛": r"⊛|\\circledast",
    "⊗": r"⊗|\\(?:big)?otimes",
    "⊙": r"⊙|\\(?:big)?odot",
    "⊕": r"⊕|\\(?:big)?oplus",
    "®": r"®|\\circledR|\\textregistered",
    "⊚": r"⊚|\\circledcirc",
    "∘": r"∘|\\circ(?![A-Za-z])",
    "$": r"\\\$",
}
_SIGN = "|".join(_CIRCLES.values())
_WRAPPER = rf"(?:\\(?:mathbin|mathop|mathrel|textcircled)|{FONT})?\s*\{{"
CONVOLUTION = re.compile(
    rf"{_WRAPPER}\s*{_WRAPPER}\s*(?:{_SIGN})\s*\}}\s*\}}|{_WRAPPER}\s*(?:{_SIGN})\s*\}}|(?:{_SIGN})(?<![A-Za-z](?=[A-Za-z]))"
)
BRACKETED_SIGN = re.compile(rf"[(\[]\s*([SsCc])\s*[)\]](?={_GAP}(?:[A-Za-z(\[{{]|\\(?!right|end|tag|quad)))")
OVER = re.compile(rf"\\over{_END}")
AT_POINT = re.compile(rf"(?:{_BAR})?\s*_\s*(?P<brace>\{{)\s*{_NAME}\s*(?:=|\\to{_END}|\\rightarrow{_END})")
TERM_END = re.compile(rf"[-+,]|{_BAR}|{OVER.pattern}|{AT_POINT.pattern}")
TENDS_TO = re.compile(
    rf"\s*(?:\\limits)?\s*_\s*(?P<brace>\{{)\s*{_NAME}{_GAP}(?:\\(?:to|(?:long)?rightarrow|downarrow){_END}|->|=)"
)
FROM_ONE_SIDE = re.compile(r"\^?\s*(?:\+|\{\s*\+\s*\})\s*$")
FRACTION = re.compile(rf"\\(?:[dtcs]?frac|nicefrac|[dt]?binom){_END}")
_ORDER = r"(?:\s*\^\s*\{?(?P<order>[1-9])\}?)?"
DERIVATIVE = re.compile(rf"\\[dt]?frac\s*(?P<brace>\{{)\s*{_D}{_ORDER}")
BY_VARIABLE = re.compile(rf"\s*\{{\s*(?:\{{\s*)?{_D}{_GAP}\{{?{_NAME}\}}?(?:\s*\^\s*(?:[1-9]|\{{[1-9]\}}))?\s*\}}")
_FUNCTIONS = "exp|ln|log|sqrt|erfc|erf|cosh|sinh|cos|sin|min|max|Gamma"
FUNCTION = re.compile(rf"(?:(?P<font>{FONT}\s*\{{\s*)|\\)?(?P<name>{_FUNCTIONS}|Γ)(?(font)\s*\}}|{_END})")
DEGREE = re.compile(r"\[\s*([1-9][0-9]?)\s*\]")
GOES_ON = re.compile(rf"(?![-+,]|{CLOSING.pattern}).")
FONT_BEFORE_BRACE = re.compile(rf"(?:{FONT}|\\mathop|\\mathord)\s*(?=\{{)")
INVERSION = re.compile(rf"(?:{FONT}\s*\{{\s*L\s*\}}|\\mathscr\s*\{{L\}}|L)\s*\^\s*\{{\s*-\s*1\s*\}}")
INTEGRAL = re.compile(rf"\\int{_END}")
REPETITION = re.compile(rf"\\(sum|prod){_END}")
LIMIT = re.compile(rf"\\lim{_END}")
INFINITY = re.compile(rf"\\infty{_END}")
DIFFERENTIAL = re.compile(_D)
# A distribution function, in whatever braces, accents and scripts, up to its argument.
_FUNCTION_OF = r"(?:[{\s]|\\(?:bar|overline))*(?:[A-Z]|\\[Pp]hi)(?:[\s{}_^,.;0-9]|\([0-9,]+\)|[a-z](?=[,}a-z]))*"
_ARGUMENT_OF = rf"(?:\\left\s*)?\({_GAP}(?P<argument>\\[A-Za-z]+|[^\W\d_]){_GAP}(?:\\right\s*)?\)"
DIFFERENTIATED = re.compile(_FUNCTION_OF + _ARGUMENT_OF)
_IN_INTEGRAND = re.compile(
    rf"(?P<integral>\\int{_END})"
    rf"|{_D}{_GAP}(?:{DIFFERENTIATED.pattern}|(?:\\left\s*)?(?:[(\[]|\\\{{).*?(?:\(|\b)(?P<inside>[tuvxy])\b"
    rf"|(?P<plain>\\(?:tau|xi){_END}|[stuvwxyzτξ](?![_a-z])))"
    r"|\\[A-Za-z]+|lambda"
)
# What marks general theory: the field's letters with unnamed states, and dots for terms that are left out.
GENERAL = re.compile(
    r"_\s*(?:[ij](?![a-z])|\{[-+,.;0-9kl\s]*[ij][-+,.;0-9ijklnr\s]*\})|\\[lc]?dots|\.\.\.|\\xrightarrow"
)


def skipped(text: str, position: int, end: int) -> int:
    """The position after any layout."""
    match = _IGNORED.match(text, position, end)
    return match.end() if match else position


def convolution_sign(text: str) -> str:
    """The character that a convolution sign shows as."""
    circled = next((sign for sign, spelling in _CIRCLES.items() if re.search(spelling, text)), None)
    return circled or ("Ⓢ" if "s" in text.lower() else "©")


@cache
def differential_of(name: str) -> re.Pattern[str]:
    """The dx for a variable."""
    spelled = {"tau": r"\\tau|τ", "xi": r"\\xi|ξ"}.get(name, re.escape(name))
    return re.compile(rf"{_D}{_GAP}(?:{spelled})(?![_a-z])")


def variable_of_integration(text: str, start: int, end: int, is_parameter: Callable[[str], bool]) -> str | None:
    """The variable in the dx or dG(x) that belongs to an integral whose integrand starts here."""
    inner = 0
    for match in _IN_INTEGRAND.finditer(text, start, end):
        name = bare(match["argument"] or match["inside"] or match["plain"] or "")
        if match["integral"]:
            inner += 1
        elif name and not (match["inside"] and is_parameter("d")):
            if not inner:
                return name
            inner -= 1
    return None


def whole_value(text: str, indices: Mapping[str, int]) -> int | None:
    """The value of a sum of whole numbers and indices, such as i+1."""
    terms = re.findall(r"([-+]?)([0-9]{1,6}|[A-Za-z])", text)
    if "".join(sign + term for sign, term in terms) != text or not all(t.isdigit() or t in indices for _, t in terms):
        return None
    if not terms or not all(sign for sign, _ in terms[1:]):
        return None
    return sum((-1 if sign == "-" else 1) * (int(term) if term.isdigit() else indices[term]) for sign, term in terms)


def index_values(limits: Mapping[str, str], indices: Mapping[str, int]) -> tuple[str, list[int]] | None:
    """The index of a sum and its values, from i=0 and 3, or from a list as in i=0,1,4. None if they are not given."""
    match = re.fullmatch(r"([A-Za-z])(?:=|in)(.+)", bare(limits.get("_", "")))
    if not match:
        return None
    listed = [whole_value(piece, indices) for piece in match[2].split(",")]
    last = whole_value(bare(limits["^"]), indices) if "^" in limits else None
    values = [value for value in listed if value is not None]
    if len(values) < len(listed) or ("^" in limits and (last is None or len(values) > 1 or last < values[0])):
        return None
    if last is not None and last - values[0] >= _MOST_TERMS:
        raise DeriveError(f"a sum or a product is past the limit of {_MOST_TERMS} terms")
    return match[1], values if last is None else list(range(values[0], last + 1))
