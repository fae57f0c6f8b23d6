"""What the Markov and supplementary-variable derivations print gives back their model."""

import warnings

import pytest

import derive
from tests.helpers import close, write
from tests.properties.typed_models import seeds, typed_model


def assert_given_back(folder, model, method, paper=False):
    """The recovered model has no todo, and the value of each measure. Only three of them keep their names."""
    text = derive.recover_model(write(folder, model.latex(method=method, paper=paper), "paper.tex"))
    ours, theirs = model.evaluate(), derive.load(write(folder, text)).evaluate()
    for name in ours:
        if name in ("mtsf", "availability", "profit"):
            assert theirs[name] == close(ours[name], 1e-8)
        else:
            assert close(ours[name], 1e-8) in list(theirs.values())


@pytest.mark.parametrize("method", ["markov", "supplementary"])
@pytest.mark.parametrize("name", ["standby", "k_out_of_n", "chhillar"])
def test_a_bundled_model(tmp_path, name, method):
    assert_given_back(tmp_path, derive.load(name), method, paper=name == "chhillar")


@pytest.mark.parametrize(("name", "method"), [("warm_spares", "markov"), ("age_replacement", "supplementary")])
def test_measures_that_combine_others(tmp_path, name, method):
    assert_given_back(tmp_path, derive.load(name), method, paper=True)


@pytest.mark.parametrize("method", ["markov", "supplementary"])
@pytest.mark.parametrize("seed", seeds(2))
def test_a_random_model(tmp_path, seed, method):
    keys = typed_model(seed, extreme=False)[1]
    keys["measures"] = {"busy": "time(busy)", "calls": "count(call)", "profit": "9 availability - a busy - 2 calls"}
    if method == "markov":
        laws = {"f": "erlang(2, u)" if seed % 2 else "exponential(u)", "g": "exponential(v)"}
        keys["timers"] = {name: laws[name] for name in keys["timers"]}
    with warnings.catch_warnings(action="ignore"):
        assert_given_back(tmp_path, derive.Model(**keys), method)
