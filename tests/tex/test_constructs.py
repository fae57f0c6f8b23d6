"""Braces with labels, binomials, bars, derivatives and matrices in the tree."""

import pytest

from derive.tex.brackets import parse_nested
from derive.tex.tree import cells, spelled, walk


@pytest.mark.parametrize(
    ("latex", "same"),
    [
        (r"\underbrace{a+b}_{=1} + \overbrace{c}^{2}", "a+b+c"),
        (r"{n+1 \choose k}", r"\binom{n+1}{k}"),
        (r"2\left|a-b\right| + |c|", "2abs(a-b)+abs(c)"),
        (r"||a|-b|", "abs(abs(a)-b)"),
    ],
)
def test_it_reads_as_its_plain_form(latex, same):
    assert spelled(parse_nested(latex)) == spelled(parse_nested(same))


@pytest.mark.parametrize("latex", [r"P(A|B) + P(C|D)", r"\left.N\right|_{s=0}", r"N|_{s=0}/D|_{s=0}"])
def test_other_bars_are_no_absolute_value(latex):
    assert "abs" not in spelled(parse_nested(latex))


def test_derivatives_have_no_unknown_sign():
    row = parse_nested(r"\frac{d}{dt}P + \frac{\partial P}{\partial x} + \dot{P} + \vec{p}Q^\top")
    assert all(atom.role != "unknown" for atom in walk(row))


@pytest.mark.parametrize(
    "form",
    [
        r"\begin{pmatrix}%s\end{pmatrix}",
        r"\begin{bmatrix*}[r]%s\end{bmatrix*}",
        r"\left[\begin{array}{cc}%s\end{array}\right]",
        r"\begin{array}{c|c}%s\end{array}",
        r"\begin{cases}%s\end{cases}",
        r"\pmatrix{%s}",
        r"\left(\matrix{%s}\right)",
    ],
)
def test_a_matrix_keeps_its_cells(form):
    (matrix,) = (atom for atom in walk(parse_nested(form % r"-a & a \\ b & -b")) if atom.role == "environment")
    assert [list(map(spelled, line)) for line in cells(matrix)] == [["-a", "a"], ["b", "-b"]]
