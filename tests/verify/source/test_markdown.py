"""Markdown and plain text are read as they show. The inputs are model-written."""

import pytest

from derive.verify.source.reading import open_manuscript
from tests.helpers import write


def read(folder, text):
    return open_manuscript(write(folder, text, "paper.md"))


def cells(table):
    return [[cell.whole.text if cell.whole else "" for cell in row] for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "```math\nx = 1\n```",
        "```\n$x = 1$\n```",
        "~~~ {.latex}\n\\[ x = 1 \\]\n~~~",
        "```python\ny = 2\n```\n\n$x = 1$",
        "$`x = 1`$",
        "<!-- $y = 2$ -->\n~~$y = 3$~~ <del>$y = 4$</del> $x = 1$",
        "---\ntitle: y = 2\n---\n$$x = 1$$ {#eq-one}",
        "\\begin{equation}\nx = 1\n(\\#eq:one)\n\\end{equation}",
        "As in \\[3\\], **x** = *1*, see [this](https://example.org/?y=2).",
        "> \\(x = \\textcolor{red}{1}\\)",
        "\\newcommand{\\one}{1}\n\n$x = \\one$",
        "x&nbsp;=&nbsp;1",
    ],
)
def test_what_shows(tmp_path, text):
    paper = read(tmp_path, text)
    assert ([equation.text for equation in paper.equations], paper.unread) == (["x = 1"], [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p<sub>12</sub> = 1 – g*(λ) + h*(λ)", "p_{12} = 1 – g*(λ) + h*(λ)"),
        ("Q**(s) = q**(s)", "Q**(s) = q**(s)"),
        ("p_0 = a*b*c + [1-p](a+b)", "p_0 = a*b*c + [1-p](a+b)"),
        ("*p*~12~ = *λ*^2^", "p_{12} = λ^{2}"),
    ],
)
def test_typed_formulas_keep_their_signs(tmp_path, text, expected):
    assert [equation.text for equation in read(tmp_path, text).equations] == [expected]


@pytest.mark.parametrize(
    ("text", "kind"), [("```\ny = 2\n```", "text"), ("![](eq1.png)", "picture"), ("$$y = 2\n\nThen it is", "formula")]
)
def test_what_is_unread(tmp_path, text, kind):
    assert [part.kind for part in read(tmp_path, text).unread] == [kind]


@pytest.mark.parametrize(
    "table",
    [
        "| λ | MTSF | |\n|:-|-|-|\n| | 2 | 3 |\n| 0.1 | 220 | **320** |",
        "λ\tMTSF\t\n\t2\t3\n0.1\t220\t320",
        "<table><tr><th rowspan=2>λ<th colspan='2'>MTSF<tr><td>2<td>3</td></tr>\n\n<tr><td>0.1<td>220<td>320</table>",
        r"$$\begin{array}{c|cc} λ & MTSF & \\ & 2 & 3\\ \hline 0.1 & 220 & 320 \end{array}$$",
        r"\begin{tabular}{ccc} λ & \multicolumn{2}{c}{MTSF}\\ & 2 & 3\\ 0.1 & 220 & 320 \end{tabular}",
    ],
)
def test_tables(tmp_path, table):
    (found,) = read(tmp_path, f"**Table 4.** Mean life\n\n{table}\n").tables
    assert [row[1:] for row in cells(found)] == [["MTSF", "MTSF"], ["2", "3"], ["220", "320"]]
    assert (found.number, found.caption[0].text, found.header_rows) == ("4", "Mean life", 2)


def test_columns_of_spaces(tmp_path):
    paper = read(tmp_path, "rate   mean life\n0.1    220\n\nOne sentence.  Another.\nA third.  A fourth.")
    assert [cells(table) for table in paper.tables] == [[["rate", "mean life"], ["0.1", "220"]]]


def test_captions_under_their_tables(tmp_path):
    paper = read(tmp_path, "a | b\n1 | 2\n\nTable 1: First\n\na | b\n3 | 4\n\nTable 2: Second")
    assert [(table.number, table.caption[0].text) for table in paper.tables] == [("1", "First"), ("2", "Second")]


def test_a_sentence_about_a_table_is_no_caption(tmp_path):
    paper = read(tmp_path, "Table 2 shows the MTSF. Let θ = 2.\n\nTable 2. Life\n\na | b\n1 | 2")
    assert (len(paper.sentences), paper.tables[0].caption[0].text) == (2, "Life")


def test_headings_and_lists(tmp_path):
    text = (
        "# Title\n\n2. The Model\n\n1. One unit works\n2. One waits\n\n**Results**\n\nText\n\n# 2.1 Rates\n\nEnd\n---"
    )
    paper = read(tmp_path, text)
    titles = [(section.level, section.title) for section in paper.sections[1:]]
    assert titles == [(1, "Title"), (2, "2. The Model"), (2, "Results"), (3, "2.1 Rates"), (2, "End")]
    assert [sentence.text for sentence in paper.sentences if sentence.is_list_item] == ["One unit works", "One waits"]


def test_a_display_belongs_to_the_sentence_round_it(tmp_path):
    paper = read(tmp_path, "It fails at rate λ. The MTSF is\n\n$$T = N/D$$\n\nwhere $N = 1$.\n\nNext.")
    texts = [sentence.text for sentence in paper.sentences]
    assert texts == ["It fails at rate $λ$.", "The MTSF is $T = N/D$ where $N = 1$.", "Next."]
