"""Past a limit there is a clear refusal, in a process whose memory and processor time are capped."""

import json
import os
import subprocess
import sys

import pytest

from benchmarks import families
from derive import limits
from tests.helpers import ROOT, STANDBY, write

resource = pytest.importorskip("resource")
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 50))
SQUARES = "".join(f"  b{n}: b{n - 1} * b{n - 1}\n" for n in range(1, 80))
ZERO_LOOP = "timers: {g: deterministic(0)}\nstates: {a: {up: yes}}\ntransitions: [{from: a, to: a, timer: g}]"
DENSE = {
    "states": {f"S{n}": {"up": n > 0} for n in range(2000)},
    "transitions": [
        {"from": f"S{n}", "to": f"S{(n * k + 1) % 2000}", "rate": 1} for n in range(2000) for k in (1, 7, 31, 401)
    ],
}
CASES = {
    "file size": (STANDBY + "#" * limits.FILE_BYTES, "eval", "bytes"),
    "states": (
        "states:\n" + "".join(f"  S{n}: {{up: yes}}\n" for n in range(limits.STATES + 1)),
        "eval",
        "states are past",
    ),
    "nested YAML": ("title: " + "[" * 100_000, "eval", "nest"),
    "aliases": (ALIASES, "eval", "aliases"),
    "nested brackets": (STANDBY.replace("0.1", "(" * 5000 + "1" + ")" * 5000), "eval", "nested"),
    "tower of powers": (STANDBY.replace("0.1", "9^9^9"), "eval", "exponent"),
    "power of a power": (STANDBY.replace("0.1", "((9^999)^999)^999"), "eval", "digits"),
    "power of names": (STANDBY.replace("0.1", "K0^K0^K0"), "eval", "limit"),
    "huge literal": (STANDBY.replace("0.1", "1e999999999"), "eval", "digits"),
    "repeated squares": (STANDBY.replace("parameters:\n", "parameters:\n  b0: 3\n" + SQUARES), "eval", "limit"),
    "phases": (STANDBY.replace("exponential(", "erlang(1e9, "), "eval", "phases"),
    "dense graph": (json.dumps(DENSE), "export", "dense"),
    "document": (json.dumps(families.cold_spares(60, "exponential(theta)")), "build", "passages"),
    "sweep": (STANDBY, "sweep --vary lambda=0:1:1e-12", "points"),
    "times": (STANDBY, "transient --at 0:1:1e-5", "limit"),
    "zero delays": (ZERO_LOOP, "simulate", "zero delays"),
    "zero delays, solved": (ZERO_LOOP, "eval", "zero delays"),
    "rare failure": (STANDBY.replace("0.1", "1e-9"), "simulate", "too rare"),
    "events": (STANDBY, "simulate --events 10000000000", "events"),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("case", CASES)
def test_a_refusal_under_a_memory_cap(case, tmp_path):
    text, command, cause = CASES[case]
    name, *options = command.split()
    result = subprocess.run(
        [sys.executable, "-m", "derive", name, write(tmp_path, text), *options],
        capture_output=True,
        text=True,
        cwd=ROOT,
        preexec_fn=capped,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert result.returncode == 2
    assert cause in result.stderr.splitlines()[-1]


def test_the_docs_state_every_limit():
    page = (ROOT / "docs/limits.md").read_text()
    stated = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert [name for name, value in stated.items() if f"| `{name}` | {value:,} |" not in page] == []
