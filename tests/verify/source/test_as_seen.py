"""A formula is read as the eye sees it on the page, or not at all. The inputs are model-written."""

import pytest

import derive
from derive.verify.source.reading import open_manuscript
from tests.helpers import write
from tests.verify.source import test_latex, test_word
from tests.verify.source.test_latex import cells, equations
from tests.verify.source.test_word import run, signs

STANDBY = derive.load("standby")
SAME = ["a=x", "b=x", "c=x", "d=x"]


def verdict(quantity, formula):
    return STANDBY.verify({"claims": [{"quantity": quantity, "formula": formula}]})[0].verdict


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (r"\newif\ifa\unless\ifa $a=1$\else $a=2$\fi", ["a=1"]),
        (r"\def\x{1}{\def\x{2}$a=\x$}, $b=\x$, {\gdef\x{3}}$c=\x$", ["a=2", "b=1", "c=3"]),
        (r"\def\x{1}\begin{center}\renewcommand{\x}{2}$a=\x$\end{center} $b=\x$", ["a=2", "b=1"]),
        (r"\def\x{1}\edef\y{\x}\def\x{2}$a=\y$", ["a=1"]),
        (r"\remove{$a=1$} \change{$b=1$}{$b=2$}, \chreplaced{$c=1$}{$c=2$}\chdeleted{$d=1$}", ["b=2", "c=1"]),
        (r"\[a = x (1-p)\] \[b = x \, (1-0.95)\] \[c = x (2a)\]", ["a=x(1-p)", r"b=x\,(1-0.95)", "c=x(2a)"]),
        (r"\[a = x \quad (4a-c)\] \[b = x (17-32)\]", ["a=x", "b=x"]),
        (r"\begin{align} a &= x - \\ &- y \\ b &= [x - \\ &- y] \end{align}", ["a=x-y", "b=[x-y]"]),
        (r"\[a = x \qquad [5]\] \[b = x \qquad (5.a)\] \[c = x \quad (iv)\] \[d = x \hfill 5\]", SAME),
        (r"\[a = x ---- (7)\] \[b = x \longrightarrow (8)\] \[c = x [12]\] \[d = x \quad (*)\]", SAME),
        (r"\[a = x - (7)\] \[b = x\,5\] \[c = 2 + \quad 5\]", ["a=x-(7)", r"b=x\,5", "c=2+5"]),
        (r"\[i = 1, \dots, 5\] \[j = 1, \quad 2\]", [r"i=1,\dots,5", "j=1,2"]),
        (r"\[a = x \; t \ge 0\]", ["a=x", "t≥0"]),
        (r"\[a = x\] Journal of Tests, 12 \[+ y\] \[b = x\] \[(y + z)\]", ["a=x+y", "b=x(y+z)"]),
        (r"\begin{align} a &= x \\ \intertext{and the term} &+ y \end{align}", ["a=x+y"]),
        (r"$a=x$ - $b=x$ and $c=x$/$d=x$", SAME),
        (r"\[a = x -\] \[- y\]", ["a=x-y"]),
        (r"$a=x$ + $y$ and $b=x$/$y$ and $c=2$$\lambda$ and $d=x$ - 1", ["a=x+y", "b=x/y", r"c=2\lambda", "d=x-1"]),
        (r"$a=0.1$/h and $b=1$$c=2$ and $d=1$ - the rate", ["a=0.1", "b=1", "c=2", "d=1"]),
        (r"$a=2{x+y}$ and $b={\lambda\mu}^2$ and $c=1{\rm{-2}}p$", ["a=2x+y", r"b=\lambda\mu^2", r"c=1\rm-2p"]),
        (r"$a=\exp{-x}+{(x+y)}^2+{{a+b}\over c}$", [r"a=\exp{-x}+{(x+y)}^2+{{a+b}\overc}"]),
        (r"$a, b = x, y$ and $c \not= 1$", ["a,b=x,y", "c≠1"]),
        (r"\begin{subeqnarray} a &=& 1 \end{subeqnarray}", ["a=1"]),
        (r"$a = 1$ \vskip 2mm p\textsubscript{01} = 12\hskip 1cm", ["a=1", "p_{01}=12"]),
    ],
)
def test_latex_file(tmp_path, body, expected):
    assert equations(test_latex.read(tmp_path, body)) == expected


def test_an_abstract_in_the_preamble(tmp_path):
    assert equations(test_latex.read(tmp_path, "Text.", r"\abstract{We find $A = 0.9$.}")) == ["A=0.9"]


def test_an_equation_that_goes_on_in_words_is_not_given(tmp_path):
    paper = test_latex.read(tmp_path, "We get $a = x$ times the rate.")
    assert not paper.equations and "partly in words" in paper.unread[0].reason


def test_each_result_of_a_sentence_has_its_own_condition(tmp_path):
    paper = test_latex.read(tmp_path, "So $T=320$ for $x=3$ and $T=420$ for $x=4$.")
    assert [[x.text for x in result.conditions] for result in paper.equations[::2]] == [["x = 3"], ["x = 4"]]


def test_what_does_not_show_is_no_digit_of_a_cell(tmp_path):
    rows = r"x & y \\ \Xhline{2pt} 1 & \hphantom{1}4 \\ \cdashline{1-2} 2 & \kern2pt 5\textsuperscript{2}"
    table = test_latex.read(tmp_path, rf"\begin{{tabular}}{{cc}} {rows} \end{{tabular}}").tables[0]
    assert cells(table)[1:] == [["1", "4"], ["2", "5^{2}"]]


@pytest.mark.parametrize(
    ("text", "expected", "unread"),
    [
        ("> $$\n> a = x +\n> y\n> $$", ["a=x+y"], 0),
        ("$$a &amp;= 1$$", ["a=1"], 0),
        ("$a = {++2++}{--3--}x$ and {~~$b=1$~>$b=2$~~} {--$c=1$--}", ["a=2x", "b=2"], 0),
        ("So a = x -\n- y", ["a=x-y"], 0),
        ("<math><mi>a</mi></math> and ![](media/image1.wmf)\n\n<!-- formula-not-decoded -->", [], 3),
    ],
)
def test_markdown(tmp_path, text, expected, unread):
    paper = open_manuscript(write(tmp_path, text, "paper.md"))
    assert (equations(paper), len(paper.unread)) == (expected, unread)


def maths(inside):
    return f"<m:oMath>{signs('a=x')}{inside}</m:oMath>"


STRUCK = '<m:borderBoxPr><m:strikeH m:val="1"/></m:borderBoxPr>'


@pytest.mark.parametrize(
    ("paragraph", "expected"),
    [
        (maths(f"<m:sSub><m:e>{signs('-p')}</m:e><m:sub>{signs('1')}</m:sub></m:sSub>"), ["a=x-p_{1}"]),
        (maths(f"<m:sSup><m:e>{signs('yz')}</m:e><m:sup>{signs('2')}</m:sup></m:sSup>"), ["a=xyz^{2}"]),
        (maths(run("+y") + signs("+z")), ["a=x+y+z"]),
        (maths(f"<m:phant><m:e>{signs('+y')}</m:e></m:phant>"), ["a=x+y"]),
        (maths(f"<m:borderBox>{STRUCK}<m:e>{signs('+y')}</m:e></m:borderBox>"), ["a=x"]),
        (maths("<m:r><w:br/></m:r>" + signs("b=y")), ["a=x", "b=y"]),
        (maths("") + run(" + ") + f"<m:oMath>{signs('y')}</m:oMath>", ["a=x+y"]),
        ("<m:oMath><m:r><w:t>a=y</w:t></m:r></m:oMath>", ["a=y"]),
        (run("a = λ") + run("2", '<w:position w:val="6"/>'), ["a=λ^{2}"]),
    ],
)
def test_word_file(tmp_path, paragraph, expected):
    assert equations(test_word.read(tmp_path, f"<w:p>{paragraph}</w:p>")) == expected


# In the standby, p_10 = g*(lambda), mu_0 = 1/lambda, mu_2 = -g*'(0) and m_10 = -g*'(lambda).
@pytest.mark.parametrize(
    ("quantity", "formula"),
    [
        (r"\mu_2", r"-[g^*(s)]'_{s=0}"),
        (r"\mu_2", r"-\left[g^*(s)\right]^{\prime}\Big|_{s=0}"),
        (r"\mu_2", r"-(g^*)'(0)"),
        (r"\mu_2", r"-\frac{d}{ds}g^*(0)"),
        (r"\mu_0", r"\frac{\lambda^2}{2}[1/(s+\lambda)]''|_{s=0}"),
        ("m_{10}", r"-\frac{dq_{10}^*(0)}{ds}"),
        ("m_{10}", r"-\frac{d}{ds}g^*(\lambda)"),
        ("q_{01}(t)", r"[1-e^{-\lambda t}]'"),
        ("p_{10}", r"\int_{[0,\infty)} e^{-\lambda t} dG(t)"),
        ("p_{10}", r"\int_{\mathbb{R}_+} e^{-\lambda t} dG(t)"),
        ("Q_{10}(t)", r"\int_{(0,t]} e^{-\lambda u} dG(u)"),
        (r"\mu_0", r"\log_e(e^{1/\lambda})"),
        (r"\mu_0", r"\frac{\log_{10} 1000}{3\lambda}"),
        ("p_{12}", r"1\text{-p}_{10}"),
        ("p_{12}", r"\left[\begin{array}{l} 1 - \\ - p_{10} \end{array}\right]"),
        ("p_{10}", r"\det\left(\begin{array}{cc} 1 & -p_{12} \\ -1 & 1 \end{array}\right)"),
        ("p_{10}", r"\left| {\begin{array}{*{20}{c}} 1 & {-p_{12}} \\ {-1} & 1 \end{array}} \right|"),
    ],
)
def test_a_formula_holds_and_its_double_does_not(quantity, formula):
    assert verdict(quantity, formula).startswith("holds")
    assert verdict(quantity, f"2({formula})") == "differs"


@pytest.mark.parametrize(
    "formula",
    [
        r"1\frac12 p_{10}",
        r"\int_0^\infty e^-\lambda t g(t) dt",
        r"\left(\begin{array}{cc} p_{10} & -p_{12} \\ -p_{01} & -1 \end{array}\right)",
        r"\left[ {\begin{array}{cc} p_{10} & p_{12} \\ p_{01} & 1 \end{array}} \right]",
        r"\frac{d}{ds} p_{10}",
        r"[1 - p_{12}]'",
    ],
)
def test_what_has_no_sure_reading_is_not_judged(formula):
    assert verdict("p_{10}", formula) in ("unreadable", "not-checked")


def test_a_repair_keeps_the_papers_way_to_write_a_transform():
    found = STANDBY.verify({"claims": [{"quantity": "p_{12}", "formula": r"1 - \tilde G(\theta)"}]})[0]
    assert found.repairs[0]["texts"] == {"": r"1 - \tilde G(\lambda)"}


def test_a_repair_has_no_edit_that_does_nothing():
    found = STANDBY.verify({"claims": [{"quantity": r"\mu_0", "formula": r"\lambda \lambda^{2}"}]})[0]
    assert len(found.repairs[0]["edits"]) == 1
