"""Marked copies. The papers are model-written, and are about the bundled model `standby`."""

import io
import shutil
import subprocess
import zipfile

import docx
import pytest

import derive
from derive import pandoc
from derive.errors import DeriveError
from derive.files import write_files
from derive.tex.plain import parse_plain
from derive.verify.claims import Claim, Claims, Quotation, Source
from derive.verify.findings import verify
from derive.verify.marked.copies import in_printed_scale, marked_copy
from derive.verify.marked.linear import in_one_line
from derive.verify.source.reading import open_manuscript
from tests.helpers import write

TABLE = "| Measure | Value |\n|--|--|\n| MTSF | 221 |"


def note(finding, is_marked):
    return f"${finding.claim.left_side}$ is 100% wrong_{'marked' if is_marked else 'unmarked'}."


def marked(path, folder=None):
    """The copy in which each equation is a claim, and each table's last cell is the MTSF, which is 220."""

    def quoted(member):
        return Source(Quotation.of(member.excerpt), member.location.place)

    paper = open_manuscript(path)
    claims = [Claim(str(n), quoted(x.members[0]), quoted(x.members[-1])) for n, x in enumerate(paper.equations)]
    for cell in (table.rows[-1][-1].whole for table in paper.tables):
        claims.append(Claim("cell", Source("mtsf", cell.location.place), value=quoted(cell)))
    verification = verify(derive.load("standby")._model, Claims("", (), tuple(claims), (), ()))
    return marked_copy(paper, verification, note, folder)


def test_latex_keeps_the_authors_text_and_compiles(tmp_path):
    text = r"""\documentclass{article}\usepackage{amsmath,xcolor,graphicx}
    \newcommand\rev[1]{{\color{blue}#1}}\newcommand\lt[1]{g^*(#1)}\def\oneplus#1{1+#1}\def\op{\oneplus}
    \begin{document}\rev{So \begin{align} p_{12} &= 1 \\ &+ \lt{\lambda} \end{align}} and $p_{12}=\op{g^*(\lambda)}$.
    \begin{table}\resizebox{4cm}{!}{\begin{tabular}{ll} Measure & Value\\ MTSF & \textbf{221}\end{tabular}}\end{table}
    \input{part}\end{document}"""
    write(tmp_path, r"$p_{10} = \textcolor{blue}{1 - \lt{\lambda}}$ % an old line", "part.tex")
    name, copy = marked(write(tmp_path, text, "paper.tex"))
    assert name == "paper.marked.tex"
    assert r"\rev{So \begin{align} p_{12} &= 1 \\ &{\,\deriveOut{+}\,\deriveIn{-}\,} \lt{\lambda}" in copy
    assert r"\end{align} \deriveNote{$p_{12}$ is 100\% wrong\_marked.}}" in copy
    assert r"\textbf{\deriveOut{221} \deriveIn{220.0}}\end{tabular}}\endgraf\noindent\deriveNote" in copy
    assert "% an old line" in copy and r"\input{part}" not in copy
    assert r"$p_{12}=1{\,\deriveOut{+}\,\deriveIn{-}\,}g^*(\lambda)$ \deriveNote" in copy
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", write(tmp_path, copy, name).name]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_markdown(tmp_path):
    _, copy = marked(write(tmp_path, f"```math\np_{{12}} = 1\n+ g^*(\\lambda)\n```\n\n{TABLE}\n\nEnd\n", "paper.md"))
    assert r"{\color{red}\cancel{+}}\,{\color{blue}\underline{-}}" in copy
    assert "\n```\n\n**[$p_{12}$ is 100% wrong\\_marked.]**\n" in copy
    assert "| MTSF | ~~221~~ **<ins>220.0</ins>** |\n\n**[" in copy


def test_word_gets_comments_and_keeps_its_own(tmp_path):
    text = f"Right: $p_{{01}} = 1$.\n\n$$p_{{12}} = 1 + g^*(\\lambda)$$\n\nTyped: μ~0~ = 2/λ here.\n\n{TABLE}"
    document = docx.Document(io.BytesIO(pandoc.run(["-t", "docx", "-o", "-"], text.encode(), "write")))
    document.add_comment(document.paragraphs[0].runs[0], "Mine", author="Author")
    document.save(tmp_path / "paper.docx")
    name, copy = marked(tmp_path / "paper.docx")
    comments = [(comment.author, comment.text) for comment in docx.Document(io.BytesIO(copy)).comments]
    subjects = [("derive", f"{subject} is 100% wrong_unmarked.") for subject in ("p₁₂", "μ₀", "mtsf")]
    assert (name, comments) == ("paper.marked.docx", [("Author", "Mine"), *subjects])
    with zipfile.ZipFile(io.BytesIO(copy)) as archive:
        ranges = archive.read("word/document.xml").decode().split("<w:commentRangeStart")[2:]
    held = [part.partition("<w:commentRangeEnd")[0] for part in ranges]
    assert ("<m:oMathPara>" in held[0], "2/λ" in held[1], ">221<" in held[2]) == (True, True, True)
    write_files({tmp_path / name: copy})
    assert open_manuscript(tmp_path / name).transcript.text == open_manuscript(tmp_path / "paper.docx").transcript.text
    assert marked(tmp_path / "paper.docx")[1] == copy


def test_an_edited_word_copy_is_not_replaced(tmp_path):
    paper = write(tmp_path, pandoc.run(["-t", "docx", "-o", "-"], b"$p_{01} = 2$", "write"), "paper.docx")
    name, copy = marked(paper)
    write_files({tmp_path / name: copy})
    write_files({tmp_path / name: b"a later copy"})
    docx.Document(io.BytesIO(copy)).save(tmp_path / name)
    with pytest.raises(DeriveError, match="--force"):
        write_files({tmp_path / name: copy})


@pytest.mark.parametrize(
    ("corrected", "printed", "judged", "shown"),
    [
        ("0.9910", r"98.10\%", "98.10e-2", r"99.10\%"),
        ("2.5e-05", "2e-5", "2e-5", r"2.5\times10^{-5}"),
        ("inf", "7", "7e2", r"\infty"),
        ("0", "1", "1", "0"),
    ],
)
def test_the_right_number_in_the_printed_scale(corrected, printed, judged, shown):
    assert in_printed_scale(corrected, printed, judged) == shown


@pytest.mark.parametrize(
    ("latex", "line"),
    [
        (r"\frac{2\lambda+\theta}{\lambda^2}", "(2λ + θ)/λ²"),
        (r"\frac{1}{2\lambda}\mu_1' - \frac{a}{b}", "(1/(2λ))μ₁′ − a/b"),
        (r"e^{-\lambda t}\overline{G}(t)", "e^(−λt)G\u0304(t)"),
        (r"1 - g^{*}(\lambda_1)", "1 − g*(λ₁)"),
        (r"[\frac{a}{b}+c]\frac{d}{e}", "[a/b + c](d/e)"),
        (r"\frac{\frac{a}{b}}{c}", "(a/b)/c"),
    ],
)
def test_a_formula_in_one_line(latex, line):
    assert in_one_line(parse_plain(latex)) == line
