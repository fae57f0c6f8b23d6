"""Formulas as they are shown keep their value, and are laid out as a reader expects."""

import random
import re
import subprocess
import sys

import pytest
import sympy

from derive.algebra.symbol import Symbol
from derive.notation import expression as ex
from derive.notation.from_sympy import from_sympy
from derive.notation.latex import latex
from derive.notation.lines import cells, grids
from derive.notation.plain import plain
from derive.notation.rewriting import multiplied_out
from derive.notation.to_sympy import to_sympy
from derive.notation.widths import width
from tests.helpers import ROOT

A, B, C = map(ex.Name, "abc")
POINT = dict(zip(sympy.symbols("a b c"), map(sympy.Rational, ["3/7", "11/5", "13/17"]), strict=True))


def p(i, j):
    return ex.Notated(Symbol("p", (i, j)))


def random_pair(rng, depth):
    """One random formula, built by our operators and by SymPy's."""
    if not depth:
        leaf = rng.choice(["a", "b", "c", 1, 2, -1, -3])
        return (ex.Name(leaf), sympy.Symbol(leaf)) if isinstance(leaf, str) else (ex.lift(leaf), sympy.Integer(leaf))
    (x, u), (y, v) = random_pair(rng, depth - 1), random_pair(rng, rng.randrange(depth))
    choices = [(x + y, u + v), (x - y, u - v), (x * y, u * v), (-x, -u), (x**2, u**2)]
    return rng.choice(choices + [(x / y, u / v), (y**-3, v**-3)] if v.subs(POINT) else choices)


@pytest.mark.parametrize("seed", range(4))
def test_simplifying_and_printing_keep_the_value(seed):
    rng = random.Random(seed)
    for ours, theirs in (random_pair(rng, 4) for _ in range(40)):
        read_back = sympy.sympify(plain(ours))
        forms = to_sympy(ours), read_back, to_sympy(multiplied_out(ours)), to_sympy(from_sympy(theirs))
        assert [form.subs(POINT) for form in forms] == [theirs.subs(POINT)] * 4, plain(ours)


def test_infinities_do_not_cancel():
    assert plain(ex.INFINITY - ex.INFINITY) == "inf - inf"
    assert 1 / ex.INFINITY == ex.ZERO


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        (p(3, 10) + p(3, 0) - 1, r"p_{30} + p_{3,10} - 1"),
        (-A * (-B - C), r"a (b + c)"),
        (p(0, 1) ** 2, r"(p_{01})^{2}"),
        (ex.exp(-(A**2) / (4 * B)), r"e^{- a^{2}/(4 b)}"),
        (A / (B * (1 - C)), r"\frac{a}{b (1 - c)}"),
    ],
)
def test_the_fields_way_of_writing(formula, written):
    assert latex(formula) == written


@pytest.mark.parametrize("room", [186, 300, 432])
def test_lines_fit_and_break_between_terms(room):
    total = ex.add(*(p(n, 1) * p(n, 2) * (1 - p(n, n)) for n in range(30)))
    lines = cells(ex.equal(ex.Notated(Symbol("D", (1,))), total), room)
    assert max(width(cell.left) for cell in lines) + max(width(cell.right) for cell in lines) <= room
    assert all(re.fullmatch(r"(=|\\quad \{\}\+) .*\)", cell.right) for cell in lines)
    assert sum(cell.right.count("(1 - p") for cell in lines) == 30


def test_short_equations_stand_in_aligned_columns():
    (grid,) = grids([ex.equal(p(0, n), A / (A + n * B)) for n in range(1, 9)], 432, packed=True)
    assert [len(row) for row in grid] == [4, 4]


def test_show_needs_no_heavy_library():
    script = (
        "import sys; from derive.cli.main import commands; commands(['show', 'nandal'], standalone_mode=False);"
        "print(sorted({'sympy', 'numpy', 'scipy', 'networkx', 'matplotlib'} & sys.modules.keys()))"
    )
    shown = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert shown.stdout.splitlines()[-1] == "[]"
