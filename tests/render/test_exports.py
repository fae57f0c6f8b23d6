"""Exported Python, Numba, C and PRISM, each run."""

import ast
import csv
import io
import math
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import derive
from derive.export.c_names import is_reserved
from derive.render.tables import as_csv
from tests.helpers import chain, close, module_of, refusal, run, write
from tests.markov import Chain, random_model, solved

needs_c = pytest.mark.skipif(not shutil.which("cc") and not os.environ.get("CI"), reason="needs a C compiler")
CONVOLVED = "sum(weibull(2, 1), lognormal(0, 1))"
AWKWARD = '"""; raise SystemExit #\n*/ oops /* \\\nctmc ??/'


def awkward_model():
    names = ["lambda", "gamma", "pi", "np", "x1", "double", "rate", "S", "NAN", "state", "दर", "exp", "range"]
    measures = {"max": "time(t)", "sum": "2 max", "class": "count(t)", "sensitivity": "1 - max", "len": "mtsf * exp"}
    return derive.Model(
        title=AWKWARD,
        parameters={name: n + 1 for n, name in enumerate(names)},
        notation={"pi": AWKWARD, "max": AWKWARD},
        states={AWKWARD: {"up": True, "tags": "t"}, "b": {"up": False}},
        transitions=[
            {"from": AWKWARD, "to": "b", "rate": " + ".join(names), "tags": "t"},
            {"from": "b", "to": AWKWARD, "rate": 9},
        ],
        measures=measures,
    )


@pytest.mark.parametrize("compiled", [False, True])
def test_any_name_works_in_python(compiled, tmp_path):
    model = awkward_model()
    module = module_of(model, tmp_path, compiled=compiled)
    assert {name: module[name + "_" * (name == "class")]() for name in model.measures} == close(model.evaluate())
    assert module["mtsf"](lambda_=2, np=13) == close(1 / 101)
    assert module["sensitivity_"]("mtsf")["np"][0] == close(-1 / 91**2)


@pytest.mark.parametrize("compiled", [False, True])
def test_measures_named_like_the_modules_imports(compiled, tmp_path):
    model = chain("10", (0, 1, "a"), parameters={"a": 1}, measures={"np": "mtsf", "Any": "2 np", "range": "Any"})
    assert module_of(model, tmp_path, compiled=compiled)["range"]() == close(2)


@pytest.mark.parametrize("compiled", [False, True])
def test_arrays_broadcast_and_ranges_are_checked(compiled, tmp_path):
    module = module_of(derive.load("standby"), tmp_path, compiled=compiled)
    rate, repair = np.linspace(0, 1, 3001)[:, None], np.array([1.0, 2.0])
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(
            module["mtsf"](lambda_=rate, theta=repair), (2 * rate + repair) / rate**2, rtol=1e-13
        )
    assert module["mtsf"](K0=[1, 2, 3]).tolist() == close([220] * 3)
    assert module["mtsf"](theta=[]).shape == (0,)
    assert type(module["mtsf"]()) is float
    for bad in ({"lambda_": [0.1] * 2000 + [-1]}, {"theta": np.nan}, {"theta": np.inf}, {"K0": [1, np.nan]}):
        with pytest.raises(ValueError, match="must"):
            module["mtsf"](**bad)


def test_probabilities_and_laws_are_checked(tmp_path):
    module = module_of(derive.load("kumar_goel"), tmp_path)
    for bad in ({"p": 1.2}, {"k": 0}):
        with pytest.raises(ValueError, match="must"):
            module["availability"](**bad)


def test_rounding_in_a_sum_of_probabilities_is_no_error(tmp_path):
    moves = [(0, 1, "g", {"prob": "1 - a - b"}), (0, 0, "g", {"prob": "a"}), (0, 0, "g", {"prob": "b"})]
    model = chain("10", *moves, parameters={"a": 0.5, "b": 0.25}, timers={"g": "exponential(1)"})
    assert module_of(model, tmp_path)["mtsf"](a=[0.9, 0.7, 0.5], b=[0.1, 0.3, 0.25]).tolist() == [math.inf, math.inf, 4]


def test_the_compiled_module_with_every_kind_of_law(tmp_path):
    model = derive.load("kumar_goel", {"k": 2})
    assert module_of(model, tmp_path, compiled=True)["profit"]() == close(model.evaluate()["profit"])
    assert "NumPy" not in run("export", "nandal", "--law", "g=weibull(2, theta)", "--compiled").stderr
    result = run("export", "age_replacement", "--law", f"f={CONVOLVED}", "--compiled")
    assert "left as NumPy, since a sum of two random times" in result.stderr


def test_the_module_stands_alone_and_its_bytes_are_fixed(tmp_path):
    command = [sys.executable, "-m", "derive", "export", "nandal", "--law", "g=weibull(2, theta)"]
    first, second = (subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12")
    assert first == second
    nodes = list(ast.walk(ast.parse(first)))
    imported = {
        x.module if isinstance(x, ast.ImportFrom) else x.names[0].name
        for x in nodes
        if isinstance(x, ast.Import | ast.ImportFrom)
    }
    assert imported - {"collections.abc"} - sys.stdlib_module_names == {"numpy"}


def run_c(model, folder, setting=""):
    source = model.export("c")
    calls = "".join(f'printf("%.17g\\n", {name}(&p));' for name in re.findall(r"^double (\w+)\(", source, re.MULTILINE))
    start = f"{model.name}_parameters p = {model.name}_defaults();"
    main = f"#include <stdio.h>\nint main(void) {{ {start} {setting} {calls} }}\n"
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, write(folder, source + main, "a.c"), "-o", folder / "a", "-lm"], check=True)
    return dict(zip(model.measures, map(float, subprocess.check_output(folder / "a").split()), strict=True))


@needs_c
@pytest.mark.parametrize(
    ("name", "values", "laws"),
    [
        ("nandal", {}, {}),
        ("nandal", {}, {"g": "deterministic(1/theta)", "f": "erlang(9, 9 beta)"}),
        ("nandal", {"lambda": 1e-12, "lambda1": 0}, {"g": "uniform(0.1, 2/theta)", "f": "deterministic(1e6)"}),
        ("kumar", {"lambda": 0}, {}),
        ("kumar_goel", {"k": 0.5}, {}),
    ],
)
def test_c(name, values, laws, tmp_path):
    model = derive.load(name, values, laws)
    assert run_c(model, tmp_path) == close(model.evaluate())
    assert math.isnan(run_c(model, tmp_path, "p.lambda = -1;")["mtsf"])


@needs_c
def test_any_name_works_in_c(tmp_path):
    assert run_c(awkward_model(), tmp_path) == close(awkward_model().evaluate())


@needs_c
def test_no_standard_macro_can_name_a_field(tmp_path):
    headers = "complex math errno signal stdio stdlib stdint inttypes limits float fenv time locale iso646 stdbool"
    included = "".join(f"#include <{header}.h>\n" for header in f"{headers} wchar stdalign stdnoreturn".split())
    defined = subprocess.check_output(["cc", "-dM", "-E", write(tmp_path, included, "h.c")], text=True)
    macros = re.findall(r"^#define ([A-Za-z]\w*)(?: |$)", defined, re.MULTILINE)
    assert len(macros) > 500
    assert [name for name in macros if not is_reserved(name)] == []
    model = chain("10", (0, 1, "I + EDOM + K_1 + E1"), parameters={"I": 1, "EDOM": 1, "K_1": 1, "E1": 1})
    source = write(tmp_path, included + model.export("c"), "m.c")
    subprocess.run(["cc", "-fsyntax-only", source], check=True)
    assert re.findall(r"^    double (\w+);", source.read_text(), re.MULTILINE)[:4] == ["I_", "EDOM_", "K_1", "E1"]


@needs_c
@pytest.mark.parametrize("life", ["weibull(2.5, 1)", "mixture(0.5, deterministic(1), 0.5, uniform(0, 3))"])
def test_overlapping_timers_and_moments_in_python_and_c(life, tmp_path):
    moves = (0, 1, "f"), (0, 2, "g"), (1, 0, "g"), (1, 3, "a"), (2, 3, "f"), (2, 0, "1"), (3, 0, "1")
    measures = {"second": "moment(2)", "worked": "total_time(t)"}
    keys = {"timers": {"f": life, "g": "lognormal(0, 0.5)"}, "parameters": {"a": 0.3}, "measures": measures}
    states = {"S0": {"up": 1, "tags": "t"}, "S1": {"up": 1, "continues": "g"}, "S2": {"up": 1, "continues": "f"}}
    transitions = [{"from": f"S{a}", "to": f"S{b}", "timer" if x in "fg" else "rate": x} for a, b, x in moves]
    model = derive.Model(states=states | {"S3": {"up": 0}}, transitions=transitions, **keys)
    assert "one shared age" in model.route
    expected, module = model.evaluate(), module_of(model, tmp_path)
    assert {name: module[name]() for name in expected} == close(expected)
    assert run_c(model, tmp_path) == close(expected, 1e-9)


@needs_c
@pytest.mark.parametrize("rate", ["0", "1e-12", "30", "1e9"])
def test_c_with_slow_and_fast_rates_under_a_smooth_law(rate, tmp_path):
    model = derive.load("nandal", {"alpha0": rate}, {"g": "lognormal(-1, 1)", "f": "weibull(0.4, beta)"})
    assert run_c(model, tmp_path) == close(model.evaluate())


@needs_c
def test_a_moment_is_infinite_where_a_zero_rate_makes_failure_uncertain(tmp_path):
    moves = (0, 1, "g"), (0, 2, "a"), (1, 2, "2 a"), (2, 0, "1")
    model = chain("110", *moves, timers={"g": "weibull(0.5, 1)"}, parameters={"a": 0}, measures={"second": "moment(2)"})
    assert module_of(model, tmp_path)["second"]() == run_c(model, tmp_path)["second"] == math.inf


def test_a_compiled_quadrature_from_several_threads(tmp_path):
    """Numba's own `workqueue` pool would abort the process."""
    model = derive.load("standby", laws={"g": "weibull(1.7, theta)"})
    write(tmp_path, model.export(compiled=True), "fast.py")
    script = """
import numpy as np, fast
from concurrent.futures import ThreadPoolExecutor
rates = np.geomspace(1e-6, 1e3, 2000)
for found in ThreadPoolExecutor(3).map(lambda theta: fast.availability(lambda_=rates, theta=theta), [1, 2, 3]):
    print(*found[::333])
"""
    settings = os.environ | {"NUMBA_THREADING_LAYER": "workqueue", "NUMBA_NUM_THREADS": "2"}
    found = subprocess.check_output([sys.executable, write(tmp_path, script, "use.py")], env=settings).split()
    expected = model.function("availability")(lambda_=np.geomspace(1e-6, 1e3, 2000)[::333], theta=[[1], [2], [3]])
    assert list(map(float, found)) == close(expected.ravel().tolist())


def test_laws_that_a_target_cannot_take():
    assert "no formula" in refusal("export", "age_replacement", "--to", "c", "--law", f"f={CONVOLVED}")
    assert "only exponential, Erlang" in refusal("export", "nandal", "--to", "prism", "--law", "g=deterministic(1)")


@pytest.mark.parametrize("seed", [1, 5, 8, 13, 22])
def test_the_prism_chain_is_the_models(seed):
    """The text is read back here by its own patterns. The benchmarks put it through Storm."""
    keys = random_model(seed)
    text = re.sub("//.*", "", derive.Model(**keys).export("prism"))
    values = {}

    def number(expression):
        return eval(re.sub(r"(?<![\w.])[\d.]+", r"F('\g<0>')", expression), {"F": Fraction}, values)

    for name, expression in re.findall(r"(?:const double|formula) (\w+) = (.*);", text):
        values[name] = number(expression)
    commands = re.findall(r"\[\] state=\d+ -> (.*);", text)
    matrix = [[Fraction(i == j) for j in range(len(commands))] for i in range(len(commands))]
    for source, command in enumerate(commands):
        for rate, target in re.findall(r"(?:^| \+ )(.*?) : \(state'=(\d+)\)", command):
            matrix[source][source] += number(rate)
            matrix[source][int(target)] -= number(rate)
    gains = [Fraction(0)] * len(commands)
    for name, items in re.findall(r'(?s)rewards "(gain\w*)"(.*?)endrewards', text):
        for site, rate in re.findall(r"state=(\d+) : (.*);", items):
            assert number(rate) >= 0
            gains[int(site)] += number(rate) * (-1 if name == "gain_minus" else 1)
    reference = Chain(keys)
    expected = reference.discounted(1, reference.rewards()["gain"], list(range(len(reference.sites))))[0]
    assert solved(matrix, gains)[0] == expected


def test_prism_keeps_clear_of_reserved_words_and_of_users_text(tmp_path):
    code = re.sub("//.*", "", awkward_model().export("prism"))
    assert {"double_", "rate_", "S_", "state_"} <= set(re.findall(r"const double (\w+)", code))
    assert (code.count("ctmc"), code.isascii(), "oops" in code) == (1, True, False)
    run("export", "standby", "--out", tmp_path / "a.prism")
    assert '"availability": S=? [ "up" ];' in (tmp_path / "a.props").read_text()


def test_csv_holds_no_formula():
    headings, row = csv.reader(io.StringIO(as_csv(["=1+1", "@a", 'a,"b"'], [[-1.5], [2.0], [3.0]])))
    assert (headings, row) == (["'=1+1", "'@a", 'a,"b"'], ["-1.5", "2.0", "3.0"])
