"""Mathematics cut into equations, in any format. The inputs are model-written."""

import pytest

from derive.verify.source.reading import open_manuscript
from tests.helpers import write


def read(folder, text, name="paper.md"):
    return open_manuscript(write(folder, text, name))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$a = b = c$", ["a = b = c"]),
        (
            r"$$a = 1, b_{1,2} = f(x, y); \quad c = 5,000 \text{ and } d = 4.$$",
            ["a = 1", "b_{1,2} = f(x, y)", "c = 5,000", "d = 4"],
        ),
        (r"$$x=1,1-y=2$$", ["x = 1", "1-y = 2"]),
        (r"\begin{align} a &= x & b &= y \\ &+ z & &- w \end{align}", ["a = x + z", "b = y - w"]),
        (r"\begin{align} a &= x & b &= y \\ &= z & &= w \end{align}", ["a = x = z", "b = y = w"]),
        (r"\begin{eqnarray} a &=& x + \\ && y \\ -b &=& z \end{eqnarray}", ["a = x + y", "-b = z"]),
        (r"\begin{multline} a = (x + \\ y) z \\ = w \end{multline}", ["a = (x + y) z = w"]),
        (r"\begin{alignat}{2} a &= x \end{alignat}", ["a = x"]),
        (r"$$a = (x + y). \\ (z + w)$$", ["a = (x + y) (z + w)"]),
        (r"$$a = x = \\ = y$$", ["a = x = y"]),
        ("$$a = x$$\n\n$$+ y \\quad (3)$$\n\n$$b = z$$", ["a = x + y", "b = z"]),
        (r"$$a = (x, \quad b = y + z + w + u + v + r + s + x)$$", ["a = (x", "b = y + z + w + u + v + r + s + x)"]),
        (r"$$\lim_{s=0} a = P(T = t)$$", [r"\lim_{s=0} a = P(T = t)"]),
        (r"$$R(t) = P(T > t) = \Pr\{X = 1, Y = 2\}$$", [r"R(t) = P(T > t) = \Pr\{X = 1, Y = 2\}"]),
        (r"$$\boxed{a = b}$$", ["a = b"]),
        (r"$$a \overset{def}{=} b := c \simeq d <= e$$", ["a = b ≡ c ≈ d ≤ e"]),
        (r"$$\text{MTSF = } N/D$$", ["MTSF = N/D"]),
        (r"$$a = b \text{ (say)}$$", ["a = b"]),
        (r"$$a = b \quad \text{where $c = 2$}$$", ["a = b", "c = 2"]),
        (r"$$a = b \Rightarrow c = d$$", ["a = b", "c = d"]),
        (r"$$a = b\ and\ c = d$$", ["a = b", "c = d"]),
        (r"$$\left\{\begin{array}{l} a = b \\ c = d \end{array}\right.$$", ["a = b", "c = d"]),
        (r"$$\left.\begin{aligned} a &= 1 \\ b &= 2 \end{aligned}\right\}$$", ["a = 1", "b = 2"]),
        (r"$$\begin{cases} a = b \\ c = d \end{cases}$$", ["a = b", "c = d"]),
        (r"$$\begin{array}{l}{a = b}\\{c = d}\end{array}$$", ["a = b", "c = d"]),
        (r"So $N_1$ = $a + b$ and λ = 0.1 here.", ["N_1 = a + b", "λ = 0.1"]),
        ("With a λ = 0.1, a value is found (θ = 2).", ["λ = 0.1", "θ = 2"]),
        ("Then the mean life = 1/λ.", [r"\text{mean life} = 1/λ"]),
        ("MTSF = μ_0/p_{12}\n\n+ μ_1/p_{12}", ["MTSF = μ_0/p_{12} + μ_1/p_{12}"]),
        ("It is known that λ =\n0.1 and T = (2λ + θ)\n/λ^2 in hours.", ["λ = 0.1", "T = (2λ + θ) /λ^2"]),
        ("With λ = 0.1 $$T = 220$$", ["λ = 0.1", "T = 220"]),
        ("a = b\n-c = d", ["a = b", "-c = d"]),
        (r"$$\text{for $x = 0$} p = 1$$", ["x = 0", "p = 1"]),
        (r"$$p_{01} = a \; p_{02} = b$$", ["p_{01} = a", "p_{02} = b"]),
        (r"$$p_{01} = a\,p_{02} = b$$", [r"p_{01} = a\,p_{02} = b"]),
        ("So x\t= a\ty = b    z = c", ["x = a", "y = b", "z = c"]),
        (r"$$N = a \,\, D = \int b \,\, dt = c$$", ["N = a", r"D = \int b \,\, dt = c"]),
        ("N =\n\n$$a + b$$", ["N = a + b"]),
        ("- $a = 1$\n- $-b = 2$", ["a = 1", "-b = 2"]),
        ("It leaves at 9 (start + work time = 3 + 6 = 9). Then it rests.", []),
        ("It costs $5 or $6, see https://example.org/?a=b and `x = 1`.", []),
    ],
)
def test_equations_are_split_and_joined(tmp_path, text, expected):
    assert [equation.text for equation in read(tmp_path, text).equations] == expected


@pytest.mark.parametrize(
    "matrix",
    [
        r"\begin{bmatrix}1\\1\end{bmatrix}",
        r"\left(\begin{array}{c}1\\1\end{array}\right)",
        r"\begin{pmatrix}a & b\\c & d\end{pmatrix}",
        r"\left|\begin{matrix}a & -b\\-c & d\end{matrix}\right|",
        r"\begin{cases}1 & i = 0\\0 & i > 0\end{cases}",
        r"\left\{\begin{array}{ll}1, & t = 0\\0, & t > 0\end{array}\right.",
    ],
)
@pytest.mark.parametrize("before", ["", "P(0)(-M^{-1})", r"\frac{1}{2}", r"\det", "2"])
def test_a_matrix_is_never_split(tmp_path, matrix, before):
    (equation,) = read(tmp_path, f"$$T = {before}{matrix} = N/D$$").equations
    assert [member.text for member in equation.members] == ["T", before + matrix, "N/D"]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (r"$$a = b \tag{2.1a}$$", "2.1a"),
        (r"$$a = b \qquad (1 - 3)$$", "1-3"),
        (r"$$a = b \quad \ldots (17–32)$$", "17-32"),
        (r"$$a = b (17-32)$$", "17-32"),
        (r"$$a = b\#\left( 4 \right)$$", "4"),
        (r"$$a = b, \text{(A.1)}$$", "A.1"),
        (r"$$a = b \eqno(5)$$", "5"),
        ("$$a = b$$\n\n(6)", "6"),
        ("$$a = b$$\n\n$$(6)$$", "6"),
        ("a = b  ...(7-9)", "7-9"),
        ("| $a = b$ | (8) |\n|--|--|\n| | |", "8"),
    ],
)
def test_printed_numbers(tmp_path, text, number):
    assert [(equation.text, equation.number) for equation in read(tmp_path, text).equations] == [("a = b", number)]


@pytest.mark.parametrize("right", ["x (1 - 3)", "x + (2)", "g^* (2)", r"\Gamma (3)", "f (0)", "x(2)"])
def test_a_factor_or_an_argument_is_no_number(tmp_path, right):
    (equation,) = read(tmp_path, f"$$a = {right}$$").equations
    assert (equation.members[1].text, equation.number) == (right, "")


@pytest.mark.parametrize(
    ("text", "condition", "lead"),
    [
        (r"$$r_i = x^i, \quad i = 0, 1$$", "i = 0, 1", ""),
        (r"$r_i = x^i$, $i=1,\ldots,n$.", r"i = 1,\ldots,n", ""),
        (r"$$r_i = x^i \quad (i = 1, 2)$$", "i = 1, 2", ""),
        (r"$r_i = x^i$ ($i = 1, 2$)", "i = 1, 2", ""),
        (r"$$r_i = x^i, \quad i, j = 1, 2$$", "i, j = 1, 2", ""),
        (r"$$r_i = x^i \quad \forall i \in E$$", "i ∈ E", "for"),
        (r"$$r_i = x^i, \quad 0 < x \le 1$$", "0 < x ≤ 1", ""),
        (r"$$r_i = x^i \text{ for } \lambda = 2$$", r"\lambda = 2", "for"),
        (r"$r_i = x^i$ if $x = 0$.", "x = 0", "if"),
    ],
)
def test_conditions(tmp_path, text, condition, lead):
    equation, other = read(tmp_path, text).equations
    assert (equation.text, equation.conditions) == ("r_i = x^i", [other])
    assert (other.text, other.lead, other.qualifies) == (condition, lead, equation)


def test_a_list_of_equations_has_no_conditions(tmp_path):
    paper = read(tmp_path, r"$p = 0.4$, $q = 0.6$ and $A \approx 1$, where $N = 2$.")
    assert [equation.qualifies for equation in paper.equations] == [None] * 4


def test_words_beside_a_formula_are_its_remark(tmp_path):
    (equation,) = read(tmp_path, r"$$a = b \qquad \text{(no repair)}$$").equations
    assert (equation.text, equation.remark) == ("a = b", "(no repair)")


@pytest.mark.parametrize("text", ["So A = 1 - down time.", "So A = N_1/Denominator here.", "So A = 2 times B."])
def test_an_equation_partly_in_words_is_unread(tmp_path, text):
    paper = read(tmp_path, text)
    assert (paper.equations, [part.kind for part in paper.unread]) == ([], ["formula"])


def test_a_member_leads_back_to_the_text(tmp_path):
    paper = read(tmp_path, "Now\n\\begin{align} a &= x \\nonumber\\\\\n &+ y \\end{align}")
    member = paper.equations[0].members[1]
    printed = [(paper.transcript.text[at], paper.transcript.location(at).line) for at in member.excerpt.positions]
    assert [pair for pair, sign in zip(printed, member.text, strict=True) if sign != " "] == [
        ("x", 2),
        ("+", 3),
        ("y", 3),
    ]
    assert [atom.text for atom in member.parsed] == ["x", "+", "y"]
