"""Every route from a model to a number gives the same number, and every printed formula verifies."""

import ctypes
import json
import math
import os
import random
import re
import shutil
import subprocess
from fractions import Fraction

import pytest
import sympy

from derive.numeric.evaluate import precise_measures
from tests.helpers import module_of, run, run_json, value_of, write
from tests.properties.typed_models import seeds, typed_model

# The Laplace transforms of the laws that have an elementary one, from any table.
TRANSFORMS = {
    "exponential(x)": lambda x, s: x / (x + s),
    "erlang(2, x)": lambda x, s: (x / (x + s)) ** 2,
    "gamma(0.5, x)": lambda x, s: sympy.sqrt(x / (x + s)),
    "deterministic(x)": lambda x, s: sympy.exp(-s * x),
    "lindley(x)": lambda x, s: x**2 * (x + s + 1) / ((1 + x) * (x + s) ** 2),
    "mixture(0.5, exponential(x), 0.5, exponential(1))": lambda x, s: (x / (x + s) + 1 / (1 + s)) / 2,
    "sum(deterministic(1), exponential(x))": lambda x, s: sympy.exp(-s) * x / (x + s),
}


def agreeing(values, tolerance=1e-9):
    return pytest.approx(values, rel=tolerance, abs=1e-290, nan_ok=True)


@pytest.mark.parametrize("seed", seeds(30))
def test_functions_and_the_python_export(seed, tmp_path):
    model, _ = typed_model(seed)
    expected, module = model.evaluate(), module_of(model, tmp_path)
    # Past the range of floating point, only `eval` can follow.
    expected = {name: x for name, x in expected.items() if not beyond_floats(model)}
    assert {name: model.function(name)() for name in expected} == agreeing(expected)
    assert {name: module[name]() for name in expected} == agreeing(expected)


def beyond_floats(model):
    return any(x.is_finite() and x and abs(x.adjusted()) > 200 for x in precise_measures(model._model).values())


@pytest.mark.skipif(not shutil.which("cc") and not os.environ.get("CI"), reason="needs a C compiler")
@pytest.mark.parametrize("seed", seeds(8))
def test_the_c_export(seed, tmp_path):
    model, _ = typed_model(seed)
    calls = "".join(f"out[{n}] = model_{name}(&p);" for n, name in enumerate(model.measures))
    source = model.export("c") + f"void all(double *out) {{ model_parameters p = model_defaults(); {calls} }}\n"
    subprocess.run(
        ["cc", "-shared", "-fPIC", write(tmp_path, source, "a.c"), "-o", tmp_path / "a.so", "-lm"], check=True
    )
    found = (ctypes.c_double * len(model.measures))()
    ctypes.CDLL(str(tmp_path / "a.so")).all(found)
    assert beyond_floats(model) or dict(zip(model.measures, found, strict=True)) == agreeing(model.evaluate())


@pytest.mark.parametrize("seed", seeds(20))
def test_each_level_of_show(seed):
    """A formula is for all values, so it may be 0/0 where two of them tie, but never another number."""
    model, keys = typed_model(seed, extreme=False)
    laws = {name: TRANSFORMS.get(re.sub(r"\b[uv]\b", "x", law)) for name, law in keys["timers"].items()}
    scale = {"f": sympy.Symbol("u"), "g": sympy.Symbol("v")}
    transforms = {name: lambda s, name=name: laws[name](scale[name], s) for name in laws}
    for name, expected in model.evaluate().items():
        for level in (1, 2, 3) if all(laws.values()) else (3,):
            value = value_of(model.formula(name, level), model, transforms)
            if value.free_symbols or value.has(sympy.Integral):
                continue  # It is in integrals of arbitrary laws, or in a matrix function.
            if not value.has(sympy.nan, sympy.zoo):
                assert float(value.evalf(12)) == pytest.approx(expected, rel=1e-8, abs=1e-15), (name, level)


@pytest.mark.parametrize("seed", seeds(20))
def test_sensitivities_against_differences(seed, recwarn):
    model, _ = typed_model(seed)
    if beyond_floats(model):
        return
    step, here = Fraction(1, 10**5), precise_measures(model._model)
    slopes = {name: {x.parameter: x.elasticity for x in model.sensitivities(name)} for name in model.measures}
    for parameter, value in model.parameters.items():
        if value == 0 or (parameter == "p" and value == 1):
            continue
        below, above = (precise_measures(model.changed({parameter: value * (1 + n * step)})._model) for n in (-1, 1))
        for name in (name for name, x in here.items() if x.is_finite() and x):
            left, right = (float((a[name] - b[name]) / here[name]) / step for a, b in ((here, below), (above, here)))
            found = slopes[name].get(parameter, 0)
            if math.isnan(found):  # There is no derivative, which must be said, and seen in the differences.
                assert (len(recwarn) > 0, left != pytest.approx(right, rel=1e-7)) == (True, True), (name, parameter)
            else:
                assert left == pytest.approx(right, rel=2e-2, abs=1e-4), (name, parameter)
                assert found == pytest.approx((left + right) / 2, rel=2e-5, abs=2e-8 + abs(left - right)), (
                    name,
                    parameter,
                )


@pytest.mark.parametrize("seed", seeds(10))
def test_curves_in_time_tend_to_the_long_run(seed):
    model, _ = typed_model(seed, extreme=False)
    times = [0, 0.5, 1, 2, 3, 10, 1e9]
    curves, values = model.transient(times), model.evaluate()
    assert all(0 <= x <= 1 for x in [*curves.reliability, *curves.availability])
    assert curves.reliability == sorted(curves.reliability, reverse=True)
    for name in ("availability", "busy"):
        assert curves.cumulative[name] == sorted(curves.cumulative[name])
        assert all(total <= t for total, t in zip(curves.cumulative[name], times, strict=True))
    for name, totals in curves.cumulative.items():
        span = 1 if name in ("spent", "made") else times[-1]  # A total until failure is not per unit of time.
        assert math.isinf(values[name]) or totals[-1] / span == pytest.approx(values[name], rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(6))
def test_printed_formulas_hold_and_mutated_ones_do_not(seed, tmp_path):
    model, keys = typed_model(seed, extreme=False)
    file, paper = write(tmp_path, json.dumps(keys)), model.latex()
    verdicts = run_json("verify", file, write(tmp_path, paper, "paper.tex"), "--quick")
    assert {x["verdict"] for x in verdicts} <= {"holds", "not-checked"}
    holding = [x for x in verdicts if x["verdict"] == "holds" and re.match(r"[pqm]_|\\mu", x["quantity"])]
    assert len(holding) > len(keys["states"])
    chosen = random.Random(seed).sample(holding, 3)
    claims = [{"quantity": x["quantity"], "formula": f"{x['formula']} + 0.001"} for x in chosen]
    result = run("verify", file, write(tmp_path, json.dumps({"claims": claims}), "a.claims.yaml"), "--quick", "--json")
    assert "holds" not in [x["verdict"] for x in json.loads(result.stdout)]
