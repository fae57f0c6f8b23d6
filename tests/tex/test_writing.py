"""A quoted formula is written anew, keeps its meaning, and can be set by every writer."""

import random
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from derive.render.mathml import mathml
from derive.render.quoting import typeset
from derive.render.word_math import for_word
from derive.tex.signs import TABLE


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("λ₁ − G̃(s)", r"\lambda_{1} - \tilde{G}(s)"),
        (r"Q(t)\text{Ⓢ}\phi", r"Q(t)\mathbin{\circledS}\phi"),
        (r"\left( a \right. \\ &+ b \tag{3}", "( a + b"),
        ("30% of", r"30\% of"),
        ("g^*'(0) a_1_2", "g^{*}{}'(0) a_1{}_2"),
        (r"{a \over b}", r"{\frac{a}{b}}"),
        (r"\left[\begin{array}{c}1\\2\end{array}\right]", r"[\begin{matrix} {}1 \\ {}2 \end{matrix}]"),
        (r"\text{a_b #}", r"\mathrm{a_{b} \#}"),
    ],
)
def test_a_quotation_is_written_anew(formula, written):
    assert typeset(formula) == written


@pytest.mark.parametrize(
    "formula",
    [r"\text{\input x}", r"\mathrm{\def}", r"\link{a}{\write}", "x^", "{a", "é", r"\boxed{" * 9 + "a" + "}" * 9, r"\,"],
)
def test_what_is_unknown_or_broken_is_left_as_text(formula):
    assert typeset(formula) is None


def test_a_lone_sign_has_operands_in_word():
    assert for_word([r"a\boxed{\cdot}b"]) == r"a\boxed{\text{ }\cdot\text{ }}b"


@pytest.fixture(scope="module")
def quotations():
    """Each sign of the table, and random strings of them."""
    signs = [sign.latex + "{x}" * sign.arguments + " " for sign in TABLE]
    pieces = [
        *signs,
        *"{}^_'()12" * 5,
        r"\begin{cases}",
        r"\begin{pmatrix}a&b\end{pmatrix}",
        r"\text{ if }",
        r"\sqrt[3]",
    ]
    chance = random.Random(1)
    mixed = ["".join(chance.choices(pieces, k=5)) for _ in range(400)]
    found = list(filter(None, map(typeset, signs + mixed)))
    assert len(found) > 300
    return found


def test_every_quotation_is_well_formed_mathml(quotations):
    assert all(ElementTree.fromstring(mathml(formula)).tag.startswith("m") for formula in quotations)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tex_sets_every_quotation(quotations, tmp_path):
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\let\cancel\underline\begin{document}"
    (tmp_path / "all.tex").write_text("\n\n".join([preamble, *(f"${x}$" for x in quotations), r"\end{document}"]))
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout[-2000:]


def test_pandoc_converts_every_quotation(quotations, tmp_path):
    pandoc = pytest.importorskip("pypandoc").get_pandoc_path()
    text = "\n\n".join(f"$${for_word([formula])} $$" for formula in quotations)
    run = subprocess.run([pandoc, "-o", tmp_path / "all.docx"], input=text, capture_output=True, encoding="utf-8")
    assert (run.returncode, run.stderr) == (0, "")
