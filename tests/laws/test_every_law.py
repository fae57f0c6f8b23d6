"""Every registered law, and a file's own, through every route. The references are SciPy's, or by hand."""

import math

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import derive
from derive.algebra.node import exp
from derive.laws import Distribution
from derive.laws.registry import FAMILIES
from tests.helpers import chain, close, module_of, value_of, verdict_on
from tests.render.test_exports import needs_c, run_c

OWN = {
    "rising": {"arguments": ["a", "b"], "hazard": "a + b t"},
    "lomax": {"arguments": ["a", "b"], "survival": "(1 + t/b)^(-a)"},
    "akash": {"arguments": ["r"], "density": "r^3 (1 + t^2) e^(-r t)/(r^2 + 2)"},
    "hump": {"arguments": ["a"], "hazard": "a^2 t/(1 + a t)"},
}
# Each law in the parameter x; its survival in t and x; and the times at which that bends, in x.
LAWS = {
    "exponential(x)": (lambda t, x: np.exp(-x * t), []),
    "erlang(3, x)": (lambda t, x: stats.gamma.sf(x * t, 3), []),
    "gamma(x, 2)": (lambda t, x: stats.gamma.sf(2 * t, x), []),
    "weibull(x, 2)": (lambda t, x: np.exp(-((2 * t) ** x)), []),
    "weibull(0.7, coefficient=x)": (lambda t, x: np.exp(-x * t**0.7), []),
    "rayleigh(x)": (lambda t, x: np.exp(-((x * t) ** 2)), []),
    "lognormal(-1, 1/x)": (lambda t, x: stats.norm.sf((np.log(t) + 1) * x), []),
    "uniform(0.5, x)": (lambda t, x: np.clip((x - t) / (x - 0.5), 0, 1), [lambda x: 0.5, lambda x: x]),
    "deterministic(x)": (lambda t, x: 1.0 * (t < x), [lambda x: x]),
    "lindley(x)": (lambda t, x: (1 + x + x * t) / (1 + x) * np.exp(-x * t), []),
    "normal(x, 1)": (lambda t, x: stats.norm.sf(t - x) / stats.norm.sf(-x), []),
    "inverse_gaussian(x, 3)": (lambda t, x: stats.invgauss.sf(t, x / 3, scale=3), []),
    "mixture(0.3, exponential(x), 0.7, erlang(2, 4))": (
        lambda t, x: 0.3 * np.exp(-x * t) + 0.7 * (1 + 4 * t) * np.exp(-4 * t),
        [],
    ),
    "mixture(1/x, deterministic(1), 1 - 1/x, rayleigh(2))": (
        lambda t, x: (t < 1) / x + (1 - 1 / x) * np.exp(-4 * t**2),
        [lambda x: 1],
    ),
    "sum(exponential(x), exponential(4))": (lambda t, x: (4 * np.exp(-x * t) - x * np.exp(-4 * t)) / (4 - x), []),
    "sum(deterministic(1/x), rayleigh(1))": (lambda t, x: np.exp(-(np.maximum(t - 1 / x, 0) ** 2)), [lambda x: 1 / x]),
    "sum(gamma(x, 2), gamma(0.5, 2))": (lambda t, x: stats.gamma.sf(2 * t, x + 0.5), []),
    "rising(0.1, x)": (lambda t, x: np.exp(-0.1 * t - x * t**2 / 2), []),
    "lomax(6, x)": (lambda t, x: (1 + t / x) ** -6, []),
    "akash(x)": (lambda t, x: (1 + x * t * (x * t + 2) / (x**2 + 2)) * np.exp(-x * t), []),
    "hump(x)": (lambda t, x: (1 + x * t) * np.exp(-x * t), []),
}
X, RATE, DELAY = 1.5, 0.4, 1.2
every_law = pytest.mark.parametrize("law", LAWS)
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def integral(law, weight, x=X, end=math.inf):
    """The integral of a weight times the survival, by tanh-sinh quadrature between the kinks."""
    survival, kinks = LAWS[law]
    edges = np.unique(np.minimum([0, *(kink(x) for kink in kinks), 3, 1e4], end))
    nodes = np.arange(-4, 4, 1 / 64)
    shares = 1 / (1 + np.exp(-np.pi * np.sinh(nodes)))
    times = edges[:-1, None] + np.diff(edges)[:, None] * shares
    weights = np.diff(edges)[:, None] * np.pi * np.cosh(nodes) * shares * shares[::-1].take(np.arange(len(nodes)) - 1)
    return float((weights * weight(times) * survival(times, x)).sum() / 64)


def standby(law):
    moves = (0, 1, "r"), (1, 0, "g"), (1, 2, "r"), (2, 1, "g")
    return chain("110", *moves, timers={"g": law}, continues={2: ["g"]}, parameters={"x": X, "r": RATE}, laws=OWN)


def standby_measures(law, x=X):
    """The cold standby's textbook forms, in the chance of a failure during a repair and the mean repair time."""
    fails, mean = RATE * integral(law, lambda t: np.exp(-RATE * t), x), integral(law, lambda t: 1, x)
    return {"mtsf": (1 + fails) / (RATE * fails), "availability": 1 / (1 - fails + RATE * mean)}


def race(law):
    """The law races a Weibull, which is a failure, and a fixed delay."""
    timers = {"g": law, "f": "weibull(1.5, r)", "d": "deterministic(T)"}
    parameters = {"x": X, "r": RATE, "T": DELAY}
    return chain(
        "10", (0, 0, "g"), (0, 1, "f"), (0, 0, "d"), (1, 0, "1"), timers=timers, parameters=parameters, laws=OWN
    )


def race_mtsf(law, x=X):
    def alive(t):
        return np.exp(-((RATE * t) ** 1.5))

    return integral(law, alive, x, DELAY) / integral(law, lambda t: 1.5 * RATE**1.5 * t**0.5 * alive(t), x, DELAY)


def slope_of(function, step=1e-3):
    return (8 * (function(X + step) - function(X - step)) - function(X + 2 * step) + function(X - 2 * step)) / (
        12 * step
    )


def test_every_family_is_here():
    assert set(FAMILIES) <= {law.split("(")[0] for law in LAWS}


@every_law
def test_numbers_sweeps_slopes_and_the_python_export(law, tmp_path):
    for model, mtsf in (
        (standby(law), lambda x: standby_measures(law, x)["mtsf"]),
        (race(law), lambda x: race_mtsf(law, x)),
    ):
        module = module_of(model, tmp_path)
        assert model.evaluate()["mtsf"] == close(mtsf(X), 1e-9)
        assert module["mtsf"](x=[X, 2]).tolist() == close([mtsf(X), mtsf(2)], 1e-9)
        assert model.function("mtsf")(x=2) == close(mtsf(2), 1e-9)
        assert module["sensitivity"]("mtsf")["x"][0] == pytest.approx(slope_of(mtsf), rel=1e-7, abs=1e-9)
    assert standby(law).evaluate() == close(standby_measures(law), 1e-9)


@needs_c
@every_law
def test_the_c_export(law, tmp_path):
    assert run_c(standby(law), tmp_path) == close(standby_measures(law), 1e-9)
    if law.startswith("sum(gamma"):
        with pytest.raises(derive.DeriveError, match="a sum of two random times"):
            race(law).export("c")
    else:
        assert run_c(race(law), tmp_path)["mtsf"] == close(race_mtsf(law), 1e-9)


def by_quadrature(expression):
    """SymPy's own quadrature takes far longer."""
    if isinstance(expression, sympy.Integral):
        ((t, low, high),) = expression.limits
        if expression.function.has(sympy.Integral):
            function = lambda x: by_quadrature(expression.function.subs(t, x))  # noqa: E731
        else:
            function = sympy.lambdify(t, expression.function, "mpmath")
        return integrate.quad(lambda x: float(function(x)), float(low), float(high), epsabs=1e-12)[0]
    parts = [by_quadrature(arg) for arg in expression.args] if expression.has(sympy.Integral) else None
    return float(expression.func(*parts) if parts else expression)


@every_law
def test_level_3_and_its_verdict(law):
    model, expected = standby(law), standby_measures(law)["availability"]
    assert by_quadrature(value_of(model.formula("availability", 3), model)) == close(expected, 1e-8)
    for factor, verdict in (1, "holds"), (1.001, "differs"):
        claim = {"quantity": "availability", "value": f"{expected * factor:.7f}"}
        assert model.verify({"claims": [claim]})[0].verdict == verdict


@every_law
def test_curves_and_simulation(law):
    model = chain("10", (0, 1, "g"), (1, 0, "2"), timers={"g": law}, parameters={"x": X}, laws=OWN)
    times, mean = np.array([0.3, 0.9, 2.0]), integral(law, lambda t: 1)
    assert model.transient(times).reliability == pytest.approx(LAWS[law][0](times, X).tolist(), abs=1e-8)
    estimate = model.simulate(events=20_000)["availability"]
    assert abs(estimate.estimate - mean / (mean + 0.5)) < estimate.high - estimate.low


@pytest.mark.parametrize(
    ("law", "transform"),
    [
        ("lindley(x)", r"\frac{x^2 (r + x + 1)}{(1 + x)(r + x)^2}"),
        ("sum(exponential(x), exponential(4))", r"\frac{4 x}{(r + x)(r + 4)}"),
        ("mixture(0.3, exponential(x), 0.7, erlang(2, 4))", r"\frac{0.3 x}{r + x} + \frac{11.2}{(r + 4)^2}"),
        ("akash(x)", r"\frac{x^3}{x^2 + 2} (\frac{1}{r + x} + \frac{2}{(r + x)^3})"),
    ],
)
def test_rational_transforms_are_exact(law, transform):
    model = standby(law)
    assert value_of(model.formula("mtsf", 3), model).is_Rational
    assert verdict_on(model, "p_{10}", transform).verdict == "holds"


@needs_c
def test_a_new_family_needs_only_its_formula_and_its_registration(monkeypatch, tmp_path):
    class Hump(Distribution):
        family, tests = "two_phases", {"rate": "positive"}

        def survival(self, t):
            return (1 + self.arguments[0] * t) * exp(-self.arguments[0] * t)

    monkeypatch.setitem(FAMILIES, Hump.family, Hump)
    model, expected = race("two_phases(x)"), close(race_mtsf("hump(x)"), 1e-9)
    assert model.evaluate()["mtsf"] == expected
    assert module_of(model, tmp_path)["mtsf"]() == expected
    assert run_c(model, tmp_path)["mtsf"] == expected
    assert by_quadrature(value_of(model.formula("mtsf", 3), model)) == expected
