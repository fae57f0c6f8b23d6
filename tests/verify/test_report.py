"""The report for the authors, the terminal's summary, and --strict."""

import json
import re
import shutil
import zipfile

import pytest

from derive import pandoc
from derive.document.referee.prose import without_advice
from derive.render.pdf import compile_document
from tests.helpers import STANDBY, close, run, run_json, write

WRONG_AVAILABILITY = r"\frac{P_{10}\psi_0 + \psi_1}{P_{10}\psi_0 + \psi_1 + P_{12}\psi_2}"
OWN_LETTERS = rf"""
\section{{Transition probabilities and mean sojourn times}}
\begin{{equation}} P_{{10}} = \tilde G(\lambda) \end{{equation}}
\begin{{equation}} P_{{11}}^{{(2)}} = 1 - \tilde G(\lambda) \end{{equation}}
\begin{{equation}} \psi_0 = 1/\lambda \end{{equation}}
\begin{{equation}} \psi_1 = \frac{{7 + 5\lambda^2}}{{3 + \lambda^3}} \tilde G(2\lambda) \end{{equation}}
\section{{Availability}}
The steady-state availability is
\begin{{equation}} A_\infty = {WRONG_AVAILABILITY} \end{{equation}}
"""


def paper(folder, body):
    text = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}"
    return write(folder, text, "paper.tex")


def claims(folder, *entries):
    return write(folder, json.dumps({"claims": entries}), "a.claims.yaml")


def report(folder, file, *options, model="standby"):
    run("verify", model, file, "--out", folder / "out", "--to", "md", *options)
    return (folder / "out/verification.md").read_text().replace("`", "")


def test_the_report_opens_with_what_was_checked_and_what_that_changes(tmp_path):
    file = claims(
        tmp_path,
        {"id": "eq1", "quantity": "p_{10}", "formula": r"g^*(\lambda)"},
        {"id": "eq2", "quantity": r"\mu_0", "formula": r"2/\lambda"},
        {"id": "eq3", "quantity": "mtsf", "formula": r"\frac{2/\lambda + \mu_1}{p_{12}}"},
        {"id": "eq4", "quantity": "availability", "formula": r"\frac{p_{10}\mu_0 + \mu_1}{p_{10}\mu_0 + \mu_1'}"},
    )
    assert report(tmp_path, file, "--quick").split("\n\n")[1] == (
        "This report checks 4 of 4 equations against an independent derivation from the paper's model."
        " There is an error in equation (2). This error carries over into equation (3)."
        " The corrections change what is printed for the MTSF."
        " No error was found in what is printed for the availability."
    )


def test_corrections_are_in_the_papers_letters(tmp_path):
    text = report(tmp_path, paper(tmp_path, OWN_LETTERS), "--quick")
    assert "Equation (4)" in text
    assert r"\psi_{1} = \frac{1 - \tilde{G}(\lambda)}{\lambda}" in text
    assert r"A_{\infty} = \frac{P_{10} \psi_{0} + \psi_{1}}{P_{10} \psi_{0} + \psi'_{1}}" in text
    assert r"$\psi'_{1}$ is the mean time from entry into state 1 to the next regeneration point" in text
    assert not re.search(r"\\mu|p_\{|g\^", text)


@pytest.mark.parametrize(("printed", "expected"), [("p_{21}^{(7)}", "p_{22}^{(8)}"), ("p_{21,7}", "p_{22,8}")])
def test_passages_are_written_as_the_paper_writes_them(tmp_path, printed, expected):
    file = claims(
        tmp_path,
        {"quantity": printed, "formula": "p_{27}"},
        {"quantity": "availability", "formula": "p_{01}p_{20}"},
    )
    text = report(tmp_path, file, "--quick", model="nandal")
    assert expected in text
    assert "p_{22.8}" not in text


def test_a_function_of_time_is_corrected_in_time(tmp_path):
    text = report(tmp_path, claims(tmp_path, {"quantity": "q_{10}(t)", "formula": "g(t)"}), "--quick")
    assert r"q_{10}(t) = e^{- \lambda t} g(t)" in text


def test_the_true_formula_is_given_where_it_is_plainer_than_the_repair(tmp_path):
    text = report(tmp_path, paper(tmp_path, r"The mean sojourn time is $$\mu_0 = \frac{1}{2\lambda}$$"))
    assert r"\mu_{0} = \frac{1}{\lambda}" in text
    assert "boxed" not in text


def test_a_word_paper_gets_a_comment_in_its_own_letters(tmp_path):
    text = "The mean sojourn times are\n\n" r"$$\psi_0 = 1/\lambda$$ $$\psi_1 = \frac{1 + g^*(\lambda)}{\lambda}$$"
    content = pandoc.run(["--from=markdown", "--to=docx", "--output=-"], text.encode(), "write the paper")
    assert run("verify", "standby", write(tmp_path, content, "paper.docx"), "--out", tmp_path / "out").exit_code == 1
    comments = zipfile.ZipFile(tmp_path / "out/paper.marked.docx").read("word/comments.xml").decode()
    assert "The formula for ψ₁ does not hold. It should be" in comments


def test_a_report_has_no_ids_and_no_names_from_the_model_file(tmp_path):
    run("verify", "nandal", "--quick", "--out", tmp_path, "--to", "md")
    text = (tmp_path / "verification.md").read_text()
    assert "Equation (12): the busy period due to preventive maintenance" in text
    assert not re.search(
        r"eq\d|s\d-|table\d|busy\\?_|mtsf|hat|yaml|--[a-z]", text.replace("that", "").replace("what", "")
    )


@pytest.mark.parametrize(
    ("message", "kept"),
    [
        ("line 3: unknown symbol 'x' at character 2, near 'a + x'; bind it under 'definitions'", "unknown symbol 'x'"),
        ("it has no value of k; give its 'at' in the side file", "it has no value of k"),
        ("It is too long. Run it with --quick.", "It is too long."),
        (
            "the word 'spare' names no measure; it may be a state",
            "the word 'spare' names no measure; it may be a state",
        ),
    ],
)
def test_advice_stays_out_of_the_report(message, kept):
    assert without_advice(message) == kept


def test_a_doubt_is_a_question_and_fails_only_a_strict_check(tmp_path):
    doubted = {"quantity": "mtsf", "printed": "L", "formula": r"\mu_0 p_{12}", "doubt": "Is $L$ the MTSF?"}
    file = claims(tmp_path, doubted)
    (found,) = run_json("verify", "standby", file)
    assert found["doubt"] == r"Is $L$ the MTSF? If so, it should be $\frac{\mu_{0} + \mu_{1}}{1 - p_{10}}$."
    assert "correct" not in found
    text = report(tmp_path, file)
    assert "Questions for the authors" in text
    assert "Errors" not in text
    assert r"L = \frac{\mu_{0} + \mu_{1}}{1 - p_{10}}" in text
    assert [run("verify", "standby", file, *strict).exit_code for strict in ([], ["--strict"])] == [0, 1]


def test_an_approximation_has_its_relative_error(tmp_path):
    file = claims(tmp_path, {"quantity": "mtsf", "formula": r"\theta/\lambda^2", "approximate": True})
    assert run_json("verify", "standby", file)[0]["relative_error"] == close(200 / 220 - 1)
    assert "relative error of \N{MINUS SIGN}9.09%" in report(tmp_path, file)
    assert run("verify", "standby", file, "--strict").exit_code == 0


def test_it_is_said_plainly_when_nothing_was_checked(tmp_path):
    file = claims(tmp_path, {"quantity": "mtsf", "unchecked": "it is a picture"})
    assert run("verify", "standby", file).stdout.startswith("No equation or table was checked.\n")
    assert "No equation or table of the paper could be checked" in report(tmp_path, file)


def test_what_is_not_about_the_model_passes_a_strict_check(tmp_path):
    right = {"quantity": "p_{01}", "formula": "1"}
    other = {"quantity": "x", "unchecked": "it is Little's law"}
    assert run("verify", "standby", claims(tmp_path, right, other | {"aside": True}), "--strict").exit_code == 0
    assert run("verify", "standby", claims(tmp_path, right, other), "--strict").exit_code == 1


def test_a_measure_without_words_is_named_without_its_underscore(tmp_path):
    model = write(tmp_path, STANDBY + "  busy_pm: time(repair)\n")
    text = report(tmp_path, claims(tmp_path, {"quantity": "busy_pm", "value": "0.5"}), "--quick", model=model)
    assert "the busy period (pm)" in text


@pytest.mark.parametrize(
    "formula", [r"Q_{10}(t)\text{Ⓢ}\phi_0(t)", r"Q_{10}(t) \circledS \phi_0(t) + \input{x} \frac{"]
)
def test_a_formula_that_cannot_be_set_does_not_lose_the_report(tmp_path, formula):
    file = claims(tmp_path, {"quantity": r"\phi_1(t)", "formula": formula})
    formats = [word for kind in ("tex", "md", "docx", "html") for word in ("--to", kind)]
    assert run("verify", "standby", file, "--out", tmp_path, *formats).exit_code == 1
    assert b"How the paper was checked" in zipfile.ZipFile(tmp_path / "verification.docx").read("word/document.xml")
    assert "How the paper was checked" in (tmp_path / "verification.html").read_text()
    if shutil.which("pdflatex"):
        assert compile_document(tmp_path / "verification.tex").pdf.startswith(b"%PDF")
