"""The parser takes any text, and different spellings of one formula give one plain tree."""

import random

import pytest

from derive.tex.parser import parse
from derive.tex.plain import parse_plain
from derive.tex.signs import TABLE
from derive.tex.tree import cells, printed, spelled, split, walk


def shape(row):
    return [(atom.role, atom.text, *(shape(part.contents) for part in atom.parts)) for atom in row]


@pytest.mark.parametrize(
    ("typed", "usual"),
    [
        ("p₁₀ + 𝜆² − µ", r"p_{10} + \lambda^2 - \mu"),
        ("G̃(s) Ḡ(t) ½", r"\widetilde G(s) \overline{G}(t) \dfrac12"),
        (r"\left( a \right) \,\& {[} b \Bigr]", r"(a) \& [b]"),
        (r"\underset{s\to 0}{\mathop{\lim }}\,q", r"lim_{s → 0} q"),
        (r"\mathop Q\limits^\sim \overset{\_}{G}", r"\tilde Q \bar G"),
        (r"a \mathbin{\textcircled{s}} b \text{©} c", r"a \circledS b \copyright c"),
        (r"a \mathord{\left/ {\vphantom {a b}} \right. \kern-\nulldelimiterspace} b", "a/b"),
        (r"\mathbf{2 -} \text{λt} \mathrm{d}t", r"2 - \lambda t dt"),
        (r"\left|\begin{array}{cc} 1&2\\3&4 \end{array}\right|", r"\det\begin{pmatrix} 1&2\\3&4 \end{pmatrix}"),
        (r"\begin{aligned} a &= b \\[2pt] &+ c \nonumber \end{aligned} \tag{3}", "a = b + c"),
        ("M.T.S.F", r"\text{MTSF}"),
        (r"\lambda_1e-3", r"\lambda_{1} e - 3"),
    ],
)
def test_spellings_agree(typed, usual):
    assert shape(parse_plain(typed)) == shape(parse_plain(usual))


def test_a_row_is_cut_only_outside_brackets():
    source = r"P(T = t) = \frac{a=b}{c} \approx (1"
    members = split(parse(source), lambda atom: atom.role == "relation")
    assert [printed(source, member) for member in members] == ["P(T = t)", r"\frac{a=b}{c}", "(1"]


def test_a_matrix_has_cells():
    (matrix,) = parse_plain(r"\begin{pmatrix} 1 & \mu_{\rm pm} \\ & 4 \\ \end{pmatrix}")
    assert [[spelled(cell) for cell in line] for line in cells(matrix)] == [["1", "mu_pm"], ["", "4"]]


def test_no_spelling_has_two_meanings():
    spellings = [spelling for sign in TABLE for spelling in {sign.text, sign.latex, *sign.spellings}]
    assert len(spellings) == len(set(spellings))


@pytest.mark.parametrize("opening", ["{", r"\bar", r"\begin{a}", r"\frac{", r"\text{", "x^{"])
def test_deep_nesting_is_cut_off(opening):
    assert any(atom.role == "unknown" for atom in walk(parse_plain(opening * 2000 + "x" + "}" * 2000)))


def test_any_text_parses_and_parts_lie_within_their_whole():
    pieces = [
        *(sign.latex + " " for sign in TABLE),
        *"{}{}{}_^12.[]\\₁²½\u0304",
        r"\begin{matrix}",
        r"\end{x}",
        r"\left",
    ]
    chance = random.Random(1)
    for _ in range(2000):
        source = "".join(chance.choices(pieces, k=12))
        for atom in walk([*parse(source), *parse_plain(source)]):
            assert 0 <= atom.start <= atom.end <= len(source)
            assert all(atom.start <= part.start and part.end <= atom.end for part in atom.parts), source
