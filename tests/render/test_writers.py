"""One document in every format: numbered, linked, within its page, and with users' text left as text."""

import csv
import io
import re
import zipfile
from functools import cache
from xml.etree import ElementTree

import pytest
import sympy

import derive
from derive.document import blocks as b
from derive.document.derivation import derivation, paper
from derive.notation.equations import equal
from derive.render.formats import document_files, written
from derive.render.latex import latex_body
from derive.render.mathml import mathml
from tests.helpers import chain, close, write
from tests.markov import random_model
from tests.render.terminal import terminal
from tests.render.test_documents import AWKWARD, assert_compiles, needs_tex

MARKUP = AWKWARD + ' <script>alert(1)</script> <img src="x"> </w:t> &amp; [a](b) id="#x'
WORD = {"w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main"}
WORD["m"] = "http://schemas.openxmlformats.org/officeDocument/2006/math"


@cache
def nandal():
    return paper(derive.load("nandal")._model)


@cache
def standby():
    return derivation(derive.load("standby")._model).document


def of_kind(document, kind):
    return [block for block in b.walk(document.blocks) if isinstance(block, kind)]


def word_xml(document):
    with zipfile.ZipFile(io.BytesIO(written(document, "docx"))) as package:
        ElementTree.fromstring(package.read("word/styles.xml"))
        return ElementTree.fromstring(package.read("word/document.xml")), package.namelist()


def page_xml(page):
    """The page's content, which is well-formed but for HTML's two empty elements."""
    return ElementTree.fromstring(re.sub(r"<w?br>", "", page[page.index("<body>") : page.index("</html>")]))


@needs_tex
def test_nandal_fits_in_eight_pages(tmp_path):
    pages = [assert_compiles(write(tmp_path, written(part, "tex"), "a.tex")) for part in nandal()]
    assert int(re.search(r"\((\d+) pages", pages[0])[1]) <= 8
    assert not any("undefined" in log or "multiply" in log for log in pages)


def test_equal_quantities_share_an_equation_and_no_step_is_anonymous():
    main, appendix = map(terminal, nandal())
    assert "p_41 = p_71 = g*(alpha0 + lambda2)" in main
    assert "p_20 = theta/(lambda + lambda1 + theta)" in main[main.index("Particular case") :]
    assert not re.search(r"\bx_\d", main + appendix)
    assert ("q_01*(s)" in main, "q_01*(s)" in appendix) == (False, True)


@needs_tex
@pytest.mark.parametrize(("options", "columns"), [("twocolumn,12pt", 2), ("12pt", 1)])
def test_a_body_fits_a_journals_page(options, columns, tmp_path):
    documents = [nandal()[0], derivation(derive.Model(**random_model(3))._model).document]
    files = [document_files("a", document, [], columns) for document in documents]
    source = f"\\documentclass[{options}]{{article}}\n{files[0]['packages.tex']}\\begin{{document}}\n"
    assert_compiles(write(tmp_path, source + "".join(x["a-body.tex"] for x in files) + "\\end{document}", "a.tex"))


def test_each_table_and_figure_has_files_of_its_own():
    files = document_files("a", standby(), [], parts=True)
    tables, pictures = of_kind(standby(), b.TableBlock), of_kind(standby(), b.Figure | b.DiagramBlock)
    expected = [f"table-{n}.{kind}" for n in range(1, len(tables) + 1) for kind in ("tex", "csv")]
    expected += [f"figure-{n}.{kind}" for n in range(1, len(pictures) + 1) for kind in ("tex", "pdf", "svg", "png")]
    assert sorted(files) == sorted(f"parts/a-{name}" for name in expected)
    values = {row["Measure"]: float(row["Value"]) for row in csv.DictReader(io.StringIO(files["parts/a-table-2.csv"]))}
    assert values["MTSF"] == close((2 * 0.1 + 2) / 0.1**2)


def test_a_web_page_fetches_nothing_and_links_every_symbol():
    page = written(standby(), "html")
    elements = list(page_xml(page).iter())
    anchors = [x.get("id") for x in elements if x.get("id")]
    targets = {value for x in elements for name, value in x.attrib.items() if name.endswith(("href", "src"))}
    assert len(anchors) == len(set(anchors))
    assert targets <= {f"#{anchor}" for anchor in anchors}
    assert not re.search(r"@import|url\((?!#)|<script", page)
    linked = {id(x) for link in elements if link.tag == "a" for x in link.iter()}
    unlinked = {x.text for x in elements if x.tag == "mi" and x.text and id(x) not in linked}
    assert unlinked <= {"s", "t", "i", "j", "e", "S", "lim", "exponential"}


def test_a_symbol_leads_to_the_equation_that_gives_it():
    root = page_xml(written(standby(), "html"))
    links = [x for x in root.iter("a") if "".join(x.itertext()) == "p10"]
    (definition,) = (x for x in links if x.get("id"))
    assert {x.get("href") for x in links if x is not definition} == {f"#{definition.get('id')}"}
    (row,) = (row for row in root.iter("mtr") if definition in list(row.iter()))
    assert "p10=g∗(λ)" in "".join(row.itertext())


def test_word_has_native_numbered_equations_tables_and_pictures():
    root, names = word_xml(standby())
    groups = of_kind(standby(), b.EquationGroup)
    assert len(root.findall(".//m:oMathPara", WORD)) == sum(len(group.equations) for group in groups)
    fields = [(x.get(f"{{{WORD['w']}}}instr"), "".join(x.itertext())) for x in root.iterfind(".//w:fldSimple", WORD)]
    assert [int(shown) for code, shown in fields if "SEQ Equation" in code] == list(range(1, len(groups) + 1))
    assert sum("SEQ Table" in code for code, _ in fields) == len(of_kind(standby(), b.TableBlock))
    assert sum(name.endswith(".png") for name in names) == len(of_kind(standby(), b.Figure | b.DiagramBlock))
    text = "".join(root.itertext())
    assert ("Ⓢ" in text, "\\" in text) == (True, False)


def test_text_stays_text_in_word_and_on_the_web():
    parts = [MARKUP, b.Emphasis(MARKUP), b.Code(MARKUP), b.Quoted.of(MARKUP), "\x00\x1b\ufffe"]
    table = b.TableBlock([MARKUP, "b"], [[MARKUP, b.DeclaredName("दर_1")]], "pr", MARKUP, MARKUP)
    figure = b.Figure(MARKUP, MARKUP, [1, 2], [b.PlottedCurve(MARKUP, [1, 2]), b.PlottedCurve("b", [2, 1])], MARKUP)
    document = b.Document(MARKUP, [b.Section(MARKUP, [b.Paragraph([*parts, b.Reference(MARKUP)]), table, figure])])
    page = page_xml(written(document, "html"))
    assert not {"script", "img"} & {x.tag for x in page.iter()}
    for root in (page, word_xml(document)[0]):
        assert "".join(root.itertext()).count(" ".join(MARKUP.split())) >= 10


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (r"\lambda^32", "<mrow><msup><mi>λ</mi><mrow><mn>3</mn></mrow></msup><mn>2</mn></mrow>"),
        (r"\frac{a}{1 < b}", "<mfrac><mi>a</mi><mrow><mn>1</mn><mo>&lt;</mo><mi>b</mi></mrow></mfrac>"),
        (r"\cancel{a}", '<mrow class="struck"><mi>a</mi></mrow>'),
    ],
)
def test_mathml(formula, expected):
    assert mathml(formula) == expected


def test_a_repair_shows_in_the_formula():
    spans = [
        b.QuotedSpan(r"\frac{1}{a"),
        b.QuotedSpan("+ b", "struck"),
        b.QuotedSpan("- b", "inserted"),
        b.QuotedSpan("}"),
    ]
    document = b.Document("t", [b.Paragraph(b.Quoted(spans))])
    assert r"\frac{1}{a\cancel{+ b}\boxed{- b}}" in written(document, "tex")
    assert [x.get("class") for x in page_xml(written(document, "html")).iter("mrow") if x.attrib] == [
        "struck",
        "inserted",
    ]
    in_word = word_xml(document)[0]
    assert ["".join(x.itertext()) for x in in_word.iterfind(".//m:oMath", WORD)] == ["1a+b", "1a−b"]
    assert "becomes" in "".join(in_word.itertext())
    assert "a[remove: + b ][insert: - b ]" in terminal(document)


def test_a_formula_that_cannot_be_set_stays_as_text(monkeypatch):
    a, c = sympy.symbols("a c")
    document = b.Document("t", [b.EquationGroup([equal(a, a + 1), equal(c, c + 2)])], symbol_names={a: r"\nosuchsign"})
    with pytest.warns(RuntimeWarning, match="could not convert 1 formula,"):
        in_word = word_xml(document)[0]
    assert ["".join(x.itertext()) for x in in_word.iterfind(".//m:oMath", WORD)] == ["c=2+c"]
    assert r"\nosuchsign = 1 + \nosuchsign" in "".join(in_word.itertext())

    def refusing(latex, link):
        if "nosuchsign" in latex:
            raise RecursionError
        return mathml(latex, link)

    monkeypatch.setattr("derive.render.html.mathml", refusing)
    page = written(document, "html")
    assert r"<mtext>\nosuchsign = 1 + \nosuchsign,</mtext>" in page
    assert "<mn>2</mn>" in page


@needs_tex
def test_the_equations_of_a_group_have_one_left_edge(tmp_path):
    """TeX itself says where each equation starts, on a journal's page, which centres its displays."""
    a, c = sympy.symbols("a c")
    starts = sympy.symbols("x:7")
    values = [a, c, a * c, a + c, sum(a**n * c for n in range(12)), a / c, sum(a**n for n in range(5))]
    mark = r"\pdfsavepos\write16{EDGE \the\pdflastypos:\the\pdflastxpos}"
    names = {x: mark + "x" + "_{long}" * (n % 2) for n, x in enumerate(starts)}
    document = b.Document("t", [b.EquationGroup(list(map(equal, starts, values)))], symbol_names=names)
    source = (
        r"\documentclass{article}\usepackage{amsmath}\begin{document}" + latex_body(document, 1) + r"\end{document}"
    )
    left_edges = {}
    for y, x in re.findall(r"EDGE (\d+):(\d+)", assert_compiles(write(tmp_path, source, "a.tex"))):
        left_edges.setdefault(y, x)
    assert len(left_edges) > 2
    assert len(set(left_edges.values())) == 1


def test_a_model_chooses_its_notation():
    moves = (0, 1, "a"), (1, 2, "a"), (1, 0, "g"), (2, 1, "g")
    style = {"via": "superscript", "letters": {"mu": "psi"}}
    tex = chain("110", *moves, parameters={"a": 1}, timers={"g": None}, continues={2: ["g"]}, style=style).latex()
    assert (r"p_{11}^{(2)}" in tex, r"\psi_{1}" in tex, "11.2" in tex, r"\mu" in tex) == (True, True, False, False)
