"""The committed output is what a build writes, and documents compile with nothing off the page."""

import json
import os
import re
import shutil

import pytest

import derive
from benchmarks import families
from derive.render.pdf import compile_document
from derive.render.quoting import typeset
from tests.helpers import PAPERS, ROOT, chain, refusal, run, write
from tests.markov import random_model

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex") and not os.environ.get("CI"), reason="needs pdflatex")
AWKWARD = "R&D 100% a_b #1 $x$ \\input{/etc/hostname} \\end{document} {\"\"\" ''' */ ^^5c ~ [x] λ₁ é विश्वसनीयता\nnext"


def assert_compiles(path):
    log = compile_document(path).log
    assert re.findall(r"Overfull \\hbox \((?:\d\d+|[3-9])\..*|Missing character.*", log) == []
    return log


@pytest.mark.parametrize("paper", PAPERS)
def test_output_is_what_build_writes(paper, tmp_path, monkeypatch):
    monkeypatch.setattr("derive.limits.REPAIR_SECONDS", 600)  # A busy machine must not cut a search short.
    run("build", paper, "--out", tmp_path)
    built = {path.name: path.read_text() for path in (tmp_path / paper).iterdir()}
    assert set(built) == {"derivation.tex", f"{paper}.py", "verification.tex", "verification.md"}
    assert [name for name in built if built[name] != (ROOT / "output" / paper / name).read_text()] == []


@needs_tex
@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("document", ["derivation.tex", "verification.tex"])
def test_the_papers_compile(paper, document):
    assert_compiles(ROOT / "output" / paper / document)


@needs_tex
@pytest.mark.parametrize("seed", range(6))
def test_random_models_compile(seed, tmp_path):
    assert_compiles(write(tmp_path, derive.Model(**random_model(seed)).latex(), "a.tex"))


@needs_tex
@pytest.mark.parametrize("up", ["1", "0", "10", "110"])
def test_degenerate_models_compile(up, tmp_path):
    model = chain(up, *((0, n, "1") for n in range(1, len(up))))
    assert_compiles(write(tmp_path, model.latex(), "a.tex"))


@needs_tex
def test_text_stays_text(tmp_path):
    keys = {
        "title": AWKWARD,
        "notes": [AWKWARD * 3, "x" * 500],
        "citation": AWKWARD,
        "parameters": {"दर": 1, "my_rate_2": 2},
        "notation": {"दर": AWKWARD, "the_share": AWKWARD},
        "states": {AWKWARD: {"up": True, "label": AWKWARD, "tags": ["a&b_%"]}, "$": {"up": False, "label": "\\bye &"}},
        "transitions": [{"from": AWKWARD, "to": "$", "rate": "दर"}, {"from": "$", "to": AWKWARD, "rate": "my_rate_2"}],
        "measures": {"the_share": "time(a&b_%)"},
        "studies": [
            {
                "title": AWKWARD,
                "measure": "the_share",
                "vary": "दर",
                "values": [1, 2],
                "columns": [{"my_rate_2": "2^2"}, {}],
            }
        ],
    }
    claims = [{"id": AWKWARD, "quantity": "mtsf", "formula": AWKWARD, "note": AWKWARD}]
    claims.append({"quantity": "mtsf", "formula": r"\mu_1 \phantom{\input x}"})
    write(tmp_path, json.dumps({"title": AWKWARD, "claims": claims}, ensure_ascii=False), "model.claims.yaml")
    run("build", write(tmp_path, json.dumps(keys, ensure_ascii=False)), "--out", tmp_path)
    for document in ("derivation.tex", "verification.tex"):
        text = (tmp_path / "model" / document).read_text()
        assert text.isascii()
        assert "\\input" not in text
        assert r"R\&D 100\% a\_b \#1 \$x\$ \textbackslash{}" in text
        assert_compiles(tmp_path / "model" / document)


@pytest.mark.parametrize("formula", [r"\input x", "x^^5c", r"\frac{a}", "a}", "$", r"\def\a{b}"])
def test_only_harmless_latex_is_typeset(formula):
    assert typeset(formula) is None


def test_subscripts_and_greek_names():
    text = (ROOT / "output/nandal/derivation.tex").read_text()
    assert r"&p_{3,10} = \frac{\lambda_{1} [1 - f^{*}(\lambda + \lambda_{1})]}{\lambda + \lambda_{1}}" in text


def test_a_parameter_never_looks_like_a_sojourn_time():
    model = chain("10", (0, 1, "mu0"), (1, 0, "mu1"), parameters={"mu0": 1, "mu1": 2})
    assert str(model.formula("mtsf")).splitlines() == ["mtsf = psi_0", "  psi_0 = 1/mu0"]


def test_without_tex_the_source_is_still_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "install TeX Live" in refusal("build", "k_out_of_n", "--out", tmp_path, "--pdf")
    assert (tmp_path / "k_out_of_n/derivation.tex").exists()


@needs_tex
def test_tex_runs_without_shell_escape(tmp_path):
    source = r"\documentclass{article}\begin{document}x\typeout{escape=\the\pdfshellescape}\end{document}"
    assert "escape=0" in compile_document(write(tmp_path, source, "a.tex")).log


@needs_tex
def test_long_integrals_and_deep_formulas_stay_on_the_page(tmp_path):
    races = random_model(303) | {"timers": {"g": "weibull(1.6, u)", "h": "gamma(2.5, v)"}}
    for keys in (races, families.cold_spares(8, "deterministic(1/theta)")):
        assert_compiles(write(tmp_path, derive.Model(**keys).latex(), "a.tex"))


@needs_tex
@pytest.mark.parametrize("values", ["0.001:0.005:0.001", "1e-9:5e-9:1e-9", "1e6:5e6:1e6"])
def test_an_axis_may_need_a_power_of_ten(values, tmp_path):
    study = {"measure": ["mtsf", "availability"], "vary": "a", "values": values}
    model = chain("10", (0, 1, "a"), (1, 0, "1"), parameters={"a": 1}, studies=[study])
    assert_compiles(write(tmp_path, model.latex(), "a.tex"))
