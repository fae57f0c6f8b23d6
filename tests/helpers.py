"""What many tests need."""

import json
import runpy
from functools import cache
from pathlib import Path

import mpmath
import pytest
import sympy
from click.testing import CliRunner

import derive
from derive.cli.main import commands

ROOT = Path(__file__).parent.parent
PAPERS = ["aggarwal", "chhillar", "kumar", "kumar_goel", "nandal"]
STANDBY = (ROOT / "models/examples/standby.yaml").read_text()
STANDBY_CLAIMS = (ROOT / "models/examples/standby.claims.yaml").read_text()
REFERENCE = json.loads((ROOT / "tests/data/reference.json").read_text())


def close(expected, tolerance=1e-10):
    """Relative agreement alone: pytest's default absolute slack would pass any tiny number."""
    return pytest.approx(expected, rel=tolerance, abs=0)


def run(*arguments):
    result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code in (0, 1, 2), result.stderr
    return result


def run_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code < 2, result.stderr
    return json.loads(result.stdout)


def refusal(*arguments):
    result = run(*arguments)
    assert result.exit_code == 2, result.output
    return result.stderr


def write(folder, text, name="model.yaml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def module_of(model, folder, **options):
    return runpy.run_path(str(write(folder, model.export(**options), "exported.py")))


def chain(up, *moves, **keys):
    """A model from a string of 1s and 0s for up and down, and (from, to, rate or timer, more keys) tuples."""
    timers, continues = keys.get("timers", {}), keys.pop("continues", {})
    transitions = [
        {"from": f"S{a}", "to": f"S{b}", "timer" if cause in timers else "rate": cause, **(more[0] if more else {})}
        for a, b, cause, *more in moves
    ]
    states = {f"S{n}": {"up": flag == "1", "continues": continues.get(n, [])} for n, flag in enumerate(up)}
    return derive.Model(states=states, transitions=transitions, **keys)


@cache
def _integrated(integral):
    """A plain integral's value by mpmath, which is far quicker than `evalf`. Any other stays as it is."""
    has_timers = any(hasattr(call, "timer") for call in integral.atoms(sympy.Function))
    if integral.free_symbols or has_timers or len(integral.limits) > 1 or integral.function.has(sympy.Integral):
        return integral
    ((t, low, high),) = integral.limits
    with mpmath.workdps(20):
        low, high = (mpmath.mpf(end.evalf(25)) if end.is_finite else mpmath.inf for end in (low, high))
        edges = [low, *(edge for edge in (0.25, 1, 3, 10, 40) if low < edge < high), high]
        return sympy.Float(mpmath.quad(sympy.lambdify(t, integral.function, "mpmath"), edges) if low != high else 0, 20)


def value_of(formula, model, transforms=None, **extra):
    """A formula at the model's values. `transforms` maps each timer to g* as a function of a SymPy expression."""
    known = {sympy.Symbol(name): sympy.Rational(x) for name, x in (model.parameters | extra).items()}
    x = sympy.Dummy()

    def substituted(expression):
        calls = [call for call in expression.atoms(sympy.Function) if hasattr(call, "order") and transforms]
        laws = {call: transforms[call.timer](x).diff(x, call.order).subs(x, call.args[0]) for call in calls}
        valued = expression.xreplace(laws).xreplace(known)
        return valued.xreplace({integral: _integrated(integral) for integral in valued.atoms(sympy.Integral)})

    for symbol, definition in formula.definitions:
        known[symbol] = substituted(definition)
    return substituted(formula.expression)


def verdict_on(model, quantity, formula, **more):
    return model.verify({"claims": [{"quantity": quantity, "formula": formula}], **more})[0]
