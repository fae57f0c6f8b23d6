"""Word files are read as Word shows them with changes accepted. The inputs are model-written."""

import zipfile

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from derive import pandoc
from derive.errors import DeriveError
from derive.verify.source.reading import open_manuscript
from tests.helpers import ROOT, write

FOLDER = ROOT / "tests/data/sources"


def read(folder, body):
    document = docx.Document()
    declared = nsdecls("w", "m", "wp", "pic") + ' xmlns:o="urn:schemas-microsoft-com:office:office"'
    document.element.body[:0] = list(parse_xml(f"<w:body {declared}>{body}</w:body>"))
    document.save(folder / "paper.docx")
    return open_manuscript(folder / "paper.docx")


def run(text, properties=""):
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def signs(text, properties=""):
    return f"<m:r><w:rPr>{properties}</w:rPr><m:t>{text}</m:t></m:r>"


def cell(content, properties=""):
    return f"<w:tc><w:tcPr>{properties}</w:tcPr><w:p>{content}</w:p></w:tc>"


def equations(paper):
    return [equation.text.replace(" ", "") for equation in paper.equations]


DELETED = "<m:ctrlPr><w:del/></m:ctrlPr>"
SUBSCRIPT = '<w:vertAlign w:val="subscript"/>'


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        (f"<w:ins>{signs('2')}</w:ins><w:del>{signs('3')}</w:del>", "x=2y"),
        ("<m:r><w:ins><m:t>2</m:t></w:ins></m:r><m:r><w:del><m:t>3</m:t></w:del></m:r>", "x=2y"),
        (f"<w:moveTo>{signs('2')}</w:moveTo><w:moveFrom>{signs('3')}</w:moveFrom>", "x=2y"),
        (signs("2", '<w:vanish w:val="0"/>') + signs("3", "<w:vanish/>") + signs("4", "<w:strike/>"), "x=2y"),
        (f"<m:d><m:dPr>{DELETED}</m:dPr><m:e>{signs('a+b')}</m:e></m:d>", "x=a+by"),
        (f"<m:f><m:fPr>{DELETED}</m:fPr><m:num><w:del>{signs('1')}</w:del></m:num><m:den/></m:f>", "x=y"),
    ],
)
def test_changes_inside_an_equation(tmp_path, inside, expected):
    assert equations(read(tmp_path, f"<w:p><m:oMath>{signs('x=')}{inside}{signs('y')}</m:oMath></w:p>")) == [expected]


@pytest.mark.parametrize(("name", "expected"), [("insert", r"\frac{1}{2\lambda}"), ("delete", r"\frac{1}{\lambda}")])
def test_tracked_files(name, expected):
    assert open_manuscript(FOLDER / f"tracked_{name}.docx").equations[-1].members[1].text == expected


def test_a_row_that_starts_one_column_in():
    (table,) = open_manuscript(FOLDER / "grid_before.docx").tables
    assert [[cell.content.text for cell in row] for row in table.header] == [
        ["$λ$", "MTSF", "MTSF"],
        ["", "$θ = 2$", "$θ = 3$"],
    ]


def test_typed_scripts_symbols_and_a_deleted_paragraph_end(tmp_path):
    first = "<w:pPr><w:rPr><w:del/></w:rPr></w:pPr>" + run("p") + run("0", SUBSCRIPT) + run("1", SUBSCRIPT)
    symbols = '<w:r><w:sym w:font="Symbol" w:char="F06C"/></w:r>' + run("m", '<w:rFonts w:ascii="Symbol"/>')
    number = f"<w:r><w:tab/></w:r>{run('(')}<w:fldSimple>{run('7')}</w:fldSimple>{run(')')}"
    paper = read(tmp_path, f"<w:p>{first}</w:p><w:p>{run(' = ')}{symbols}{run('+1', '<w:vanish/>')}{number}</w:p>")
    assert (equations(paper), paper.equations[0].number) == (["p_{01}=λμ"], "7")


def test_equations_laid_out_in_a_table(tmp_path):
    def row(text, number, merge):
        return f"<w:tr>{cell('')}{cell(f'<m:oMath>{signs(text)}</m:oMath>')}{cell(run(number), merge)}</w:tr>"

    rows = row("a=1", "(3)", '<w:vMerge w:val="restart"/>') + row("b=2", "", "<w:vMerge/>")
    gone = row("c=3", "(4)", "").replace("<w:tr>", "<w:tr><w:trPr><w:del/></w:trPr>")
    paper = read(tmp_path, f"<w:p>{run('They are')}</w:p><w:tbl>{rows}{gone}</w:tbl>")
    assert [(equation.text, equation.number) for equation in paper.equations] == [("a = 1", "3"), ("b = 2", "3")]
    assert (paper.tables, paper.equations[0].sentence.words) == ([], "They are")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ('<w:object><o:OLEObject ProgID="Equation.DSMT4"/></w:object>', "mathtype"),
        ('<w:drawing><wp:inline><wp:extent cy="200000"/><pic:pic/></wp:inline></w:drawing>', "picture"),
        (r"<w:instrText> EQ \f(1,2)</w:instrText>", "formula"),
    ],
)
def test_a_formula_with_an_unreadable_part_is_not_given(tmp_path, content, kind):
    paper = read(tmp_path, f"<w:p>{run('A = 1 + ')}<w:r>{content}</w:r></w:p>")
    assert (paper.equations, [part.kind for part in paper.unread]) == ([], [kind])


def test_headings_lists_and_footnotes(tmp_path):
    text = "# Model\n\n- One unit\n\nSo $x = 1$.[^1]\n\n[^1]: And $y = 2$."
    paper = open_manuscript(write(tmp_path, pandoc.run(["-t", "docx", "-o", "-"], text.encode(), "write"), "a.docx"))
    assert (equations(paper), paper.sections[1].title) == (["x=1", "y=2"], "Model")
    assert (paper.sentences[0].is_list_item, paper.equations[0].location.line) == (True, None)


@pytest.mark.parametrize(("member", "cause"), [(bytes(51_000_000), "past the limit"), (b"<a", "damaged")], ids="ab")
def test_refusals(tmp_path, member, cause):
    with zipfile.ZipFile(tmp_path / "paper.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", member)
    with pytest.raises(DeriveError, match=cause):
        open_manuscript(tmp_path / "paper.docx")


def test_an_old_pandoc_is_refused_by_its_version(tmp_path, monkeypatch):
    program = write(tmp_path, "#!/bin/sh\necho pandoc 2.19.2\n", "pandoc")
    program.chmod(0o755)
    monkeypatch.setattr(pandoc, "_installed", lambda: str(program))
    with pytest.raises(DeriveError, match=r"Pandoc 3 or later, but .* is version 2\.19\.2"):
        open_manuscript(FOLDER / "tracked_insert.docx")
