"""Formulas as they are shown keep their value, and are laid out as a reader expects."""

import pickle
import random
import re
import subprocess
import sys

import pytest
import sympy

import derive
from derive.algebra.symbol import Symbol
from derive.notation.arithmetic import decay, multiply, negative, power, quotient
from derive.notation.equations import equal
from derive.notation.latex import PaperPrinter, latex
from derive.notation.lines import continued, equation_lines, grids, latex_rows
from derive.notation.plain import plain
from derive.notation.symbols import Notated, timer_call, timer_function
from derive.notation.widths import width
from tests.helpers import ROOT

A, B, C, T = sympy.symbols("a b c t")
POINT = dict(zip((A, B, C), map(sympy.Rational, ["3/7", "11/5", "13/17"]), strict=True))
PRINTER = PaperPrinter()


def p(i, j):
    return Notated(Symbol("p", (i, j)))


def random_pair(rng, depth):
    """One random formula, and its exact value at `POINT`."""
    if not depth:
        leaf = sympy.sympify(rng.choice([A, B, C, 1, 2, -1, -3]))
        return leaf, leaf.subs(POINT)
    (x, u), (y, v) = random_pair(rng, depth - 1), random_pair(rng, rng.randrange(depth))
    choices = [(x + y, u + v), (x - y, u - v), (multiply(x, y), u * v), (negative(x), -u), (power(x, 2), u**2)]
    return rng.choice([*choices, (quotient(x, y), u / v), (power(y, -3), v**-3)] if v else choices)


@pytest.mark.parametrize("seed", range(4))
def test_simplifying_and_printing_keep_the_value(seed):
    rng = random.Random(seed)
    for formula, value in (random_pair(rng, 4) for _ in range(40)):
        assert formula.subs(POINT) == sympy.sympify(plain(formula)).subs(POINT) == value, plain(formula)


@pytest.mark.parametrize(
    "text",
    [
        "-1/2",
        "(-2)**a/3",
        "(1/2)**(-a)",
        "(a**b)**c - a**(b**c)",
        "sqrt(a)/sqrt(2*pi) - sqrt(3)/6",
        "1/(a*b)**(3/2) + (1/a)**b",
        "E - 2.5e-20*exp(-0.5*a)",
        "Piecewise((-a, a < b), (Max(1, -c), True))",
    ],
)
def test_roots_signs_and_decimals_are_typed_back_with_their_value(text):
    formula = sympy.sympify(text)
    assert complex(sympy.sympify(plain(formula)).subs(POINT)) == pytest.approx(complex(formula.subs(POINT)), rel=1e-14)


def test_division_by_zero_is_infinite_and_infinities_do_not_cancel():
    assert plain(quotient(sympy.S.One, sympy.S.Zero)) == "inf"
    assert latex(sympy.oo - sympy.oo) == r"\text{undefined}"


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        (p(3, 10) + p(3, 0) - 1, r"p_{30} + p_{3,10} - 1"),
        (multiply(-A, -B - C), r"a (b + c)"),
        (p(0, 1) ** 2, r"(p_{01})^{2}"),
        (sympy.exp(-(A**2) / (4 * B)), r"e^{- a^{2}/(4 b)}"),
        (A / (B * (1 - C)), r"\frac{a}{b (1 - c)}"),
        (quotient(A + B, sympy.Integer(2)), r"\frac{a + b}{2}"),
        (quotient(T**A, T), r"t^{a - 1}"),
        (decay(A + B, T), r"e^{- (a + b) t}"),
        (1 / (A * sympy.sqrt(2 * sympy.pi)), r"\frac{1}{\sqrt{2 \pi} a}"),
        (sympy.Abs(timer_call("gamma", "density", p(0, 1))), r"\left|{\gamma(p_{01})}\right|"),
    ],
)
def test_the_fields_way_of_writing(formula, written):
    assert latex(formula) == written


def test_a_formula_in_a_papers_own_letters():
    letters = {p(0, 1): "P_{01}", A: r"\lambda'", timer_function("g", "transform", 0): r"\tilde{G}"}
    formula = p(0, 1) * timer_call("g", "transform", A**2)
    assert latex(formula, letters) == r"P_{01} \tilde{G}((\lambda')^{2})"


@pytest.mark.parametrize("level", [1, 2, 3])
def test_formulas_survive_pickling(level):
    formula = derive.load("standby").formula("availability", level)
    assert pickle.loads(pickle.dumps([formula.expression, formula.definitions])) == [
        formula.expression,
        formula.definitions,
    ]


@pytest.mark.parametrize("room", [186, 300, 432])
def test_lines_fit_and_break_between_terms(room):
    total = sympy.Add(*(p(n, 1) * p(n, 2) * (1 - p(n, n)) for n in range(30)))
    lines = continued(equation_lines(equal(Notated(Symbol("D", (1,))), total), room, PRINTER))
    assert max(map(width, lines)) <= room
    assert all(re.fullmatch(r"(D_\{1\} =|\\qquad \{\}\+) .*\)", line) for line in lines)
    assert sum(line.count("(1 - p") for line in lines) == 30


def test_short_equations_stand_in_aligned_columns():
    (grid,) = grids([equal(p(0, n), A / (A + n * B)) for n in range(1, 9)], 432, True, PRINTER)
    assert [len(row) for row in grid] == [4, 4]


def test_each_n_and_d_has_its_own_line():
    top, bottom = (Notated(Symbol(letter, (4,))) for letter in "ND")
    equations = [equal(top, A), equal(bottom, B), equal(p(0, 1), C), equal(p(0, 2), A)]
    assert latex_rows(grids(equations, 432, True, PRINTER)) == [
        "N_{4} = a",
        "D_{4} = b",
        r"p_{01} = c, \qquad p_{02} = a",
    ]


def libraries_loaded(*commands):
    script = (
        "import sys; from derive.cli.main import commands\n"
        f"for line in {commands!r}: commands(line.split(), standalone_mode=False)\n"
        "print(*{'sympy', 'numpy', 'scipy', 'matplotlib'} & sys.modules.keys())"
    )
    shown = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    return shown.stdout.splitlines()[-1].split()


def test_show_needs_no_numeric_library():
    assert libraries_loaded("show standby") == ["sympy"]


def test_commands_that_print_no_formula_do_without_sympy():
    commands = ["--help", "check standby", "eval standby", "sensitivity standby mtsf", "export standby --to python"]
    assert "sympy" not in libraries_loaded(*commands, "sweep standby mtsf --vary lambda=0.1,0.2 --format latex")
