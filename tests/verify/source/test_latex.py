"""LaTeX is read as TeX would typeset it. The inputs are model-written."""

import re
import shutil
import subprocess

import pytest

from derive.errors import DeriveError
from derive.verify.source.reading import open_manuscript
from tests.helpers import write


def read(folder, body, preamble=""):
    text = f"\\documentclass{{article}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n$z = 9$"
    return open_manuscript(write(folder, text, "paper.tex"))


def equations(paper):
    return [equation.text.replace(" ", "") for equation in paper.equations]


def cells(table):
    return [[cell.whole.text if cell.whole else "" for cell in row] for row in table.rows]


@pytest.mark.parametrize(
    ("preamble", "body", "expected"),
    [
        (r"\newcommand{\f}[2][a]{#1+#2}", r"$x = \f{b} - \f[c]d$", "x=a+b-c+d"),
        (r"\def\l{\lambda}\def\sq#1{#1^2}", r"$x = \sq\l y$", r"x=\lambda^2y"),
        (r"\let\oldmu\mu\renewcommand\mu{\oldmu_0}", r"$x = \mu$", r"x=\mu_0"),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}}", r"\be x = 1 \ee", "x=1"),
        (r"\newenvironment{e}{\[}{\]}", r"\begin{e} x = 1 \end{e}", "x=1"),
        (r"\NewDocumentCommand\p{m}{p_{#1}}", r"$\p{01} = 1$", "p_{01}=1"),
        (r"\newcommand\one{\ensuremath{x = 1}}", r"So \one\ holds.", "x=1"),
        (r"\newcommand\A{\ifmmode A\else$A$\fi}", r"\A\ is $\A = 1$", "A=1"),
        ("", "$x = 1$ % $y = 2$\n \\verb|$y = 3$|", "x=1"),
        ("", r"See \url{http://example.org/a%20b}, \href{a%20b}{this} and \verb|%| for $x = 1$", "x=1"),
        ("", r"\begin{comment} $y = 2$ \end{comment} $x = 1$", "x=1"),
        (r"\excludecomment{old}", r"\begin{old} $y = 2$ \end{old} $x = 1$", "x=1"),
        ("", r"\iffalse $y = 2$ \ifx\a\b \fi \else $x = 1$ \fi", "x=1"),
        (r"\newif\iflong\longtrue", r"\iflong $x = 1$ \else $y = 2$ \fi", "x=1"),
        (r"\newif\iflong", r"$x = \iflong 2 \else 1 \fi$", "x=1"),
        (r"\let\iflong\iffalse", r"$x = \iflong 2 \else 1 \fi$", "x=1"),
        (r"\def\v{12}", r"$x = \ifnum\v>10 1\else 2\fi$", "x=1"),
        ("", r"\if0 $y = 2$ \fi \ifdefined\blind $y = 3$ \else $x = 1$ \fi", "x=1"),
        (r"\newboolean{b}\setboolean{b}{true}", r"\ifthenelse{\NOT\boolean{b}}{$y = 2$}{$x = 1$}", "x=1"),
        (r"\newcommand\f[1]{\ifthenelse{\equal{#1}{}}{1}{#1}}", r"$x = \f{}$", "x=1"),
        (r"\newtoggle{t}\toggletrue{t}", r"\iftoggle{t}{$x = 1$}{$y = 2$}", "x=1"),
        ("", r"$x = a\textcolor{red}{+ b}c$", "x=a+bc"),
        ("", r"$x = a{\color{red}+ b}c$", "x=a+bc"),
        ("", r"$x = \frac{\color{red}a+b}{\color[rgb]{1,0,0}c+d}$", r"x=\frac{a+b}{c+d}"),
        ("", r"$x = e^\textcolor{red}{ab}$", "x=e^{ab}"),
        (r"\newcommand\rev[1]{{\color{blue}#1}}", r"\rev{So $x = a \rev{- b}$.}", "x=a-b"),
        ("", r"\sout{$y = 2$} $x = \replaced[id=A]{1}{3}\deleted{+2}\added{-y}$", "x=1-y"),
        (r"\providecommand{\DIFdel}[1]{{\color{red}#1}}", r"$x = \DIFdelbegin \DIFdel{2}\DIFdelend \DIFadd{1}$", "x=1"),
        (r"\newcommand\st{t}", r"$x = \st$", "x=t"),
        ("", r"$x = \num{1,5e-3}$", "x=1.5e-3"),
        ("", r"$x = \SI{0.1}{\per\hour}$", r"x=0.1\,\text{perhour}"),
        ("", r"So $x$ = \qty{99}{\percent}.", r"x=99\%"),
        ("", r"\includegraphics[width=3cm]{a} \tabcolsep=2pt \begin{itemize}[label=a]\item $x=1$\end{itemize}", "x=1"),
        ("", r"\begin{empheq}[box=\fbox]{align} x &= 1 \end{empheq}", "x=1"),
        ("", r"Words.\footnote{With $x = 1$.}", "x=1"),
    ],
)
def test_what_is_typeset(tmp_path, preamble, body, expected):
    paper = read(tmp_path, body, preamble)
    assert (equations(paper), paper.unread) == ([expected], [])


@pytest.mark.parametrize(
    ("preamble", "body", "reason"),
    [
        ("", r"\ifpdf $y = 2$ \else $y = 3$ \fi", r"this \ifpdf"),
        ("", r"$y = 2 \ifodd\value{page} + 1 \fi$", r"this \ifodd"),
        (r"\def\f#1;{$y = #1$}", r"\f 2;", r"macro \f"),
        ("", r"\begin{tabular}{r@{.}l} 1 & 5 \end{tabular}", "splits its numbers"),
        ("", r"\input{absent}", "is missing"),
        ("", r"\input{../outside}", "outside the paper's folder"),
        ("", r"\begin{table}\includegraphics{results}\end{table}", "picture"),
    ],
)
def test_what_cannot_be_decided_is_unread(tmp_path, preamble, body, reason):
    write(tmp_path, "$y = 2$", "outside.tex")
    (tmp_path / "paper").mkdir()
    paper = read(tmp_path / "paper", body, preamble)
    (part,) = paper.unread
    assert (paper.equations, reason in part.reason, part.location.line) == ([], True, 3)


def test_included_files(tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    write(tmp_path, "\n$a = 1$ \\subimport{b/}{two} \\input three\n\\endinput $y = 2$", "a/one.tex")
    write(tmp_path, r"$b = \two$", "a/b/two.tex")
    write(tmp_path, "$c = 3$", "a/three.tex")
    write(tmp_path, r"\documentclass[paper]{subfiles}\begin{document}$d = 4$\end{document}", "four.tex")
    write(tmp_path, r"\newcommand\two{2}", "own.sty")
    paper = read(tmp_path, r"\import{a/}{one.tex}\subfile{four} $e = 5$", r"\usepackage{amsmath,own}")
    assert equations(paper) == ["a=1", "b=2", "c=3", "d=4", "e=5"]
    assert paper.equations[0].location.place == (str(tmp_path / "a/one.tex"), 2)


NUMBERED = r"""
\section{One}\begin{equation} a = 1 \label{a}\end{equation} \[ z = 0 \]
\begin{align} b &= 1 \nonumber\\ &+ 2 \label{b}\\ c &= \begin{cases} 1 \\ 2 \end{cases} \label{c}\\
d &= 1 \tag{X}\label{d}\end{align}\section*{Aside}\section{Two}
\begin{subequations}\begin{gather} e = 1 \label{e}\\ f = 1 \label{f}\end{gather}\end{subequations}
\begin{equation}\begin{split} g &= 1 \\ &= 2 \end{split}\label{g}\end{equation}\addtocounter{equation}{3}
\begin{multline} h = 1 \\ + 2 \label{h}\end{multline}
\appendix\section{Three}\begin{eqnarray} i &=& 1 \label{i}\end{eqnarray}
"""


@pytest.mark.parametrize(
    ("preamble", "numbers"),
    [
        ("", "1 2 3 X 4a 4b 5 9 10"),
        (r"\numberwithin{equation}{section}", "1.1 1.2 1.3 X 2.1a 2.1b 2.2 2.6 A.1"),
        (r"\renewcommand{\theequation}{S\arabic{equation}}\setcounter{equation}{4}", "S5 S6 S7 X S8a S8b S9 S13 S14"),
    ],
)
def test_equations_have_the_numbers_that_latex_gives(tmp_path, preamble, numbers):
    paper = read(tmp_path, NUMBERED, r"\usepackage{amsmath}" + preamble)
    assert [equation.number for equation in paper.equations if equation.number] == numbers.split()
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-interaction=batchmode", "paper"], cwd=tmp_path, capture_output=True, check=True)
        assert re.findall(r"newlabel\{.\}\{+([\w.]+)", (tmp_path / "paper.aux").read_text()) == numbers.split()


def test_sentences_and_sections(tmp_path):
    paper = read(
        tmp_path,
        r"""\section{The \emph{model}}\subsection{Rates}
        As in Eq.~\eqref{x}, by M\"uller et al.\ \cite{a}, the rate is 5\%. The MTSF is
        \begin{equation}\label{x} T = N/D, \end{equation}
        where $N = 1$. \begin{itemize}\item[$\mu$] repair rate\end{itemize} \section{End}""",
    )
    assert [sentence.text for sentence in paper.sentences] == [
        "As in Eq. (1), by Muller et al. [cited], the rate is 5%.",
        "The MTSF is $T = N/D$, where $N = 1$.",
        r"$\mu$: repair rate",
    ]
    assert [sentence.is_list_item for sentence in paper.sentences] == [False, False, True]
    inner, outer = paper.sentences[0].section.lineage
    assert (inner.title, outer.title, outer.end) == ("Rates", "The model", paper.sections[-1].location.position)


def test_spans_captions_and_notes(tmp_path):
    (table,) = read(
        tmp_path,
        r"""Results follow.\begin{table*}[t]\centering
        \resizebox{\textwidth}{!}{\begin{tabularx}{\linewidth}{@{}l*{2}{X}}
        \toprule \multirow{2}{*}{$\lambda$} & \multicolumn{2}{c}{MTSF}\\ \cmidrule(lr){2-3}
        & $\theta=2$ & \begin{tabular}{c}$\theta$\\$=3$\end{tabular}\\[2pt] \midrule
        \rowcolor{gray} 0.1 & \textbf{220} & $\mathbf{3.2}$ \\ 0.2 & 60\% & \num{8.5e1}\\ \bottomrule
        \end{tabularx}}\caption{Mean life}\label{t} Note: in hours.\end{table*}""",
    ).tables
    assert cells(table) == [
        [r"\lambda", "MTSF", "MTSF"],
        [r"\lambda", r"\theta=2", r"\theta =3"],
        ["0.1", "220", "3.2"],
        ["0.2", r"60\%", "8.5e1"],
    ]
    assert [(cell.height, cell.width) for cell in table.rows[0][:2]] == [(2, 1), (1, 2)]
    words = [sentence.text for sentence in (*table.caption, *table.notes, table.lead_in)]
    assert (table.number, table.header_rows, words) == ("1", 2, ["Mean life", "Note: in hours.", "Results follow."])


def test_a_long_table_has_its_heading_once(tmp_path):
    (table,) = read(
        tmp_path,
        r"""\begin{longtable}[c]{cc}\caption{Life}\\ a & b\\ \endfirsthead \caption[]{Continued}\\ a & b\\ \endhead
        \multicolumn{2}{r}{more}\\ \endfoot \endlastfoot 1 & 2\\ 3 & 4\end{longtable}""",
    ).tables
    assert (table.number, table.caption[0].text, cells(table)) == ("1", "Life", [["a", "b"], ["1", "2"], ["3", "4"]])


def test_tables_side_by_side_keep_their_captions(tmp_path):
    half = r"\begin{minipage}{.4\textwidth}\caption{%s}\begin{tabular}{cc}a & b\\1 & 2\end{tabular}\end{minipage}"
    paper = read(tmp_path, rf"\begin{{table}}{half % 'Left'}{half % 'Right'}\end{{table}}")
    assert [(table.number, table.caption[0].text) for table in paper.tables] == [("1", "Left"), ("2", "Right")]


def test_a_table_that_only_aligns_equations_is_none(tmp_path):
    paper = read(tmp_path, r"\begin{tabular}{rcl} $a$ & = & $x + y$ \\ $b$ & = & $z$ \end{tabular}")
    assert (equations(paper), paper.tables) == (["a=x+y", "b=z"], [])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (r"\begin{align} a = b", r"paper.tex:3: \begin{align} is never closed"),
        (r"\begin{tabular}{c} a", r"paper.tex:3: \begin{tabular} is never closed"),
        (r"\textcolor{red}{a", "paper.tex:3: { is never closed"),
        (r"\def\a{\a}$\a$", r"paper.tex:3: the macro \a never ends"),
        (r"\def\a#1{\a{#1#1}}$\a x$", "never ends"),
        (r"\input{paper}", "includes itself"),
        (r"\footnote{" * 100 + "}" * 100, "nested past the limit"),
    ],
)
def test_damaged_files(tmp_path, body, cause):
    with pytest.raises(DeriveError, match=re.escape(cause)):
        read(tmp_path, body)
