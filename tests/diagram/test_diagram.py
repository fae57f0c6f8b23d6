"""The diagram's geometry, checked on finely sampled curves, and its five formats."""

import os
import random
import re
import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import pytest

import derive
from derive import resources
from derive.diagram.drawing import draw
from derive.render.diagram.tikz import label_latex
from tests.helpers import STANDBY, chain, refusal, run, write
from tests.properties.typed_models import seeds

RATES = ["a", "2 a", "lambda_1 p", "(1 - p) a", "3e-7", "a^2/(1 + lambda_1)", "exp(-a p)", "wear a + 1/3", "Omega"]
PARAMETERS = {"a": 1, "p": 0.5, "lambda_1": 2, "wear": 1, "Omega": 3}
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex") and not os.environ.get("CI"), reason="needs TeX")


def assert_clear(diagram):
    states, labels = [state.box for state in diagram.states], [arrow.label.box for arrow in diagram.arrows]
    assert not any(a.touches(b) for a, b in combinations(states + labels + [x.box for x in diagram.legend], 2))
    for n, arrow in enumerate(diagram.arrows):
        points = arrow.curve.points(0.03)
        others = [box for k, box in enumerate(states) if k not in (arrow.source, arrow.target)]
        assert not any(box.holds(z) for box in others + labels[:n] + labels[n + 1 :] for z in points)
        assert min(abs(z - labels[n].centre) for z in points) < 0.03
        assert not any(labels[n].holds(corner) for corner in arrow.head)
        for end, state in ((points[0], arrow.source), (points[-1], arrow.target)):
            assert states[state].holds(end, 0.05)
            assert not any(states[state].holds(z, -0.15) for z in points)


def random_model(seed):
    rng = random.Random(seed)
    size = rng.choice([1, 2, 3, 5, 8, 12, 18])
    pairs = [(rng.randrange(n), n) for n in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(1, size + 3))]
    up = "1" + "".join(rng.choice("110") for _ in range(size - 1))
    return chain(up, *((a, b, rng.choice(RATES)) for a, b in pairs), parameters=PARAMETERS)


@pytest.mark.parametrize("name", resources.bundled_models())
def test_bundled_diagrams_are_clear(name):
    model = derive.load(name)._model
    diagram = draw(model)
    assert len(diagram.arrows) == len({(t.source, t.target) for t in model.transitions if t.source in model.reachable})
    assert_clear(diagram)


@pytest.mark.parametrize("seed", seeds(14))
def test_random_diagrams_are_clear(seed):
    assert_clear(draw(random_model(seed)._model))


def test_a_complete_graph_with_loops_is_clear():
    moves = [(a, b, "a") for a in range(5) for b in range(5)]
    assert_clear(draw(chain("11110", *moves, parameters=PARAMETERS)._model))


def pinned(*positions):
    states = {f"S{n}": {"up": True, **({"position": at} if at else {})} for n, at in enumerate(positions)}
    moves = [{"from": a, "to": b, "rate": 1} for a in states for b in states if a != b]
    return derive.Model(states=states, transitions=moves)._model


def test_pinned_states_stay_and_arrows_go_round_them():
    diagram = draw(pinned([0, 0], [1, 0], [2, 0], [0, 1], None))
    a, b, c, d, _ = (state.box.centre for state in diagram.states)
    assert (b - a, (b - a).imag, (d - a).real) == (pytest.approx(c - b), 0, 0)
    assert (b.real > a.real, d.imag > a.imag) == (True, True)
    assert_clear(diagram)


def test_states_pinned_to_one_place_are_refused():
    with pytest.raises(derive.DeriveError, match="position"):
        draw(pinned([0, 0], [0.01, 0]))


def test_a_long_rate_is_spelled_out_below():
    diagram = draw(chain("10", (0, 1, "wear (a + p + lambda_1) (1 - p)^2"), parameters=PARAMETERS)._model)
    assert label_latex(diagram.arrows[0].label.runs) == "r_{1}"
    assert label_latex(diagram.legend[0].runs) == r"r_{1}=\mathit{wear}\,(a+p+\lambda _{1})\,(1-p)^{2}"


@needs_tex
def test_labels_fit_their_boxes_in_tex(tmp_path):
    diagrams = [draw(derive.load(name)._model) for name in ("chhillar", "kumar_goel")]
    diagrams += [draw(chain("10", (0, 1, rate), parameters=PARAMETERS)._model) for rate in RATES]
    labels = [label for d in diagrams for label in (*(arrow.label for arrow in d.arrows), *d.legend)]
    body = "".join(rf"\sbox0{{${label_latex(x.runs)}$}}\typeout{{WIDE \the\wd0}}" + "\n" for x in labels)
    write(tmp_path, rf"\documentclass{{article}}\begin{{document}}\footnotesize {body}\end{{document}}", "a.tex")
    log = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True).stdout
    widths = [float(points) * 2.54 / 72.27 for points in re.findall(r"WIDE ([\d.]+)pt", log)]
    assert [x for x, wide in zip(labels, widths, strict=True) if wide + 0.056 > 2 * x.box.half.real] == []


def test_every_format_is_written_and_text_stays_text(tmp_path):
    model = write(tmp_path, re.sub(r"label: (\"[^\"]*\"|'[^']*')", lambda _: "label: '<b>&$x\\\\'", STANDBY, count=1))
    paths = [tmp_path / f"d.{suffix}" for suffix in ("svg", "png", "pdf", "tex", "dot")]
    for _ in range(2):  # Its own files are replaced without --force.
        assert run("diagram", model, *(x for path in paths for x in ("--out", path))).exit_code == 0
    svg, png, pdf, tikz, dot = (path.read_bytes() for path in paths)
    assert "<b>&$x\\\\" in "".join(ElementTree.fromstring(svg).itertext())
    assert (png[1:4], pdf[:4], b"/Type3" in pdf) == (b"PNG", b"%PDF", False)
    assert rb"\textless{}b\textgreater{}\&\$x" in tikz
    assert (b"&lt;b&gt;&amp;" in dot, dot.count(b"->")) == (True, 4)
    paths[0].write_bytes(svg.replace(b"#ddd", b"#f00"))
    assert "--force" in refusal("diagram", model, "--out", paths[0])


def test_a_large_graph_has_only_dot(tmp_path):
    states = "".join(f"  S{n}: {{up: yes}}\n" for n in range(60))
    moves = "".join(f"  - {{from: S{n}, to: S{n + 1}, rate: 1}}\n" for n in range(59))
    model = write(tmp_path, f"states:\n{states}transitions:\n{moves}")
    assert "limit of 48" in refusal("diagram", model, "--to", "svg")
    assert run("diagram", model, "--to", "dot").stdout.count("->") == 59
