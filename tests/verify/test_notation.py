"""What authors and equation editors type is read, and nothing that has two readings is read in one silently."""

import pytest

import derive
from tests.helpers import chain

STANDBY = derive.load("standby")
AGE = derive.load("age_replacement")


def judged(model, quantity, formula, definitions=None, **keys):
    claim = {"quantity": quantity, "formula": formula, **keys}
    return model.verify({"definitions": definitions or {}, "claims": [claim]})[0]


# Each is the standby's quantity by first-step analysis: p_10 = g*(lambda), mu_0 = 1/lambda, mu_2 = E[T].
TRUE = [
    ("p_{10}", r"{{g}^{*}}\left( \lambda  \right)"),
    ("p_{10}", r"{g^*}(\lambda )"),
    (r"{{p}_{10}}", r"{g}^{\ast}(\lambda)"),
    ("P_{10}", r"\tilde{G}(\lambda)"),
    ("p_{1,0}", r"\widehat{g}(\lambda)"),
    ("p_{10}", r"G^{**}(\lambda)"),
    ("p_{10}", "g∗(λ)"),
    ("p₁₀", "G̃(𝜆)"),
    ("p_{10}", r"\int_0^\infty e^{-\lambda t}\,dG(t)"),
    ("p_{10}", r"\int\limits_{0}^{\infty }{{{e}^{-\lambda x}}}\,\mathrm{d}G\left( x \right)"),
    ("p_{10}", r"\int_0^\infty \exp(-\lambda u) g(u) \, {\rm d}u"),
    ("p_{10}", r"\int e^{-\lambda\tau} g(\tau) d\tau"),
    ("p_{10}", r"-\int_0^\infty e^{-\lambda t} d\bar G(t)"),
    ("p_{10}", r"\int_0^\infty dt\, g(t) e^{-\lambda t}"),
    ("p_{10}", r"Q_{10}(\infty)"),
    ("p_{10}", r"\lim_{t\to\infty} Q_{10}(t)"),
    ("p_{10}", r"\int_0^\infty q_{10}(t) dt"),
    ("p_{10}", r"\underset{s\to 0}{\mathop{\lim }}\,q_{10}^{*}(s)"),
    ("p_{10}", r"Q_{10}^{**}(0)"),
    ("p_{12}", r"\int_0^\infty \lambda e^{-\lambda t} {\overline{G}}(t) dt"),
    ("p_{12}", r"\int_0^\infty \left[\int_0^t \lambda e^{-\lambda u} du\right] dG(t)"),
    ("p_{11}^{(2)}", r"1-g^*(\lambda)"),
    ("p^{(2)}_{11}", "p_{1,1;2}"),
    ("p_{11(2)}", r"{{p}_{11}}^{(2)}"),
    (r"\mu_2", r"\int_0^\infty [1-G(t)]dt"),
    (r"\mu_2", r"\int_0^\infty t\,dG(t)"),
    (r"\mu_2", r"-\left.\frac{d}{ds} g^*(s)\right|_{s=0}"),
    (r"\mu_2", r"-\left[\frac{d g^*(s)}{ds}\right]_{s=0}"),
    (r"\psi_1", r"\frac{1 - g^*(\lambda)}{\lambda}"),
    ("T_0", r"1/\lambda"),
    (r"{{{\mu }'}_{1}}", r"-g^{*'}(0)"),
    ("m_{10}", r"\int_0^\infty t\,dQ_{10}(t)"),
    ("m_{11}^{(2)}", r"-q_{11.2}^{*\prime}(0)"),
    ("m_{12}", r"\left| -\frac{d}{ds} Q_{12}^{**}(s) \right|_{s=0}"),
    ("q_{10}(t)", r"e^{-\lambda t}g(t)"),
    ("dQ_{10}(t)", r"e^{-\lambda t}g(t)\,dt"),
    ("dQ_{12}(t)", r"\lambda e^{-\lambda t}\overline{G(t)}dt"),
    ("Q_{01}(t)", r"1 - e^{-\lambda t}"),
    ("Q_{10}(t)", r"\int_0^t e^{-\lambda u} dG(u)"),
    ("q_{11}^{(2)}(t)", r"(\lambda e^{-\lambda t} © 1) g(t)"),
    (r"\tilde Q_{10}(s)", r"g^*(s + \lambda)"),
    (r"\hat{q}_{01}(s)", r"\lambda/(s + \lambda)"),
    ("q_{11}^{(2)*}(s)", r"g^*(s) - g^*(s + \lambda)"),
    ("g(t)", r"\theta e^{-\theta t}"),
    (r"\mu_1", r"\int_{0}^{\infty}{e^{- \text{λt}}\overline{G}(t)\mathrm{dt}}"),
    ("p_{12}", r"-\int_0^\infty{e^{-\lambda t}dG(t)} + 1"),
    (r"\mathbf{\mu}_{\mathbf{0}}", r"\frac{\mathbf{2 -}\mathbf{1}}{\mathbf{\lambda}}"),
    ("Q_{11}^{(2)}(t)", r"\int_0^t \lambda e^{-\lambda u} \bar G(u) du \int_u^t \frac{dG(v)}{\bar G(u)}"),
    ("R(t)", r"\mathcal{L}^{-1}\left[\frac{1-\tilde\phi_0(s)}{s}\right]"),
    ("q_{10}^*(s)", r"\mathcal{L}\{e^{-\lambda t} g(t)\}(s)"),
    (r"\mu_0", r"{\frac{1}{\lambda}}\mathbf{1}\text{.}0"),
    (r"\mu_1", "(1 − g*(λ))/λ"),
    ("p_{10}", r"\int_{0-}^\infty e^{-\lambda t} G(\mathrm{d}t)"),
    ("p_{10}", r"\int_{t=0}^{+\infty} e^{-\lambda t} g(t)\,{dt}"),
    ("p_{10}", r"Q_{10}(+\infty)"),
    ("p_{10}", r"\int_{0^+}^\infty \frac{g(t)\,dt}{e^{\lambda t}}"),
    (r"\mu_0", r"\int_0^\infty \frac{dt}{e^{\lambda t}}"),
    (r"1 + \mu_0", r"1 + \left[-\frac{e^{-\lambda t}}{\lambda}\right]_0^\infty"),
    (r"\mu_2", r"Lt_{s \to 0} \frac{1 - g^*(s)}{s}"),
    (r"\bar R(t)", r"\phi_0(t)"),
    ("E(T)", "M.T.S.F."),
    ("p_{10}", r"\int_{0}^{\infty}{e^{- \lambda t}\text{dG}(t)}"),
    ("p_{12}", r"\lambda\int\limits_{0}^{\infty }{{{e}^{-\lambda t}}\bar{G}\left( t \right)dt}"),
    ("mtsf", r"\begin{vmatrix}\mu_0 & -p_{01}\\ \mu_1 & 1\end{vmatrix} / p_{12}"),
    ("p_{12}", r"\left| \begin{array}{ccc} 1 & -1 & 0\\ -p_{10} & 1 & 0 \\ 7 & 0 & 1 \\ \end{array} \right|"),
    ("mtsf", r"\left( \begin{matrix} \mu_0 \\ + \mu_1 \end{matrix} \right) / p_{12}"),
    ("MTTF", r"{2\lambda+\theta \over \lambda^2}"),
    (r"\text{MTSF}(T_1)", r"\frac{\sum_{i=0}^{1}\mu_i}{p_{12}}"),
    ("mtsf", r"\frac{\sum_{i \in \{0, 1\}} \mu_i}{1 - \prod_{j=0}^{0} p_{j1} p_{1j}}"),
    ("mtsf", r"\lim_{s\to0}\frac{1-\tilde\phi_0(s)}{s}"),
    ("mtsf", r"\lim_{s \rightarrow 0^+} R^*(s)"),
    ("mtsf", r"\int_0^\infty R(t) dt"),
    ("mtsf", r"-\frac{d}{ds}\Phi_0^{**}(s)\Big|_{s=0}"),
    ("mtsf", r"\frac{2!{\rm \lambda}+\binom{3}{3}\theta}{\sqrt[3]{\lambda^6}}"),
    ("mtsf", r"\lambda^{-2}2\lambda+\theta/\lambda^2"),
    ("mtsf", r"\frac{\lambda^2\theta+\lambda^{3}2}{\lambda^4}"),
    ("mtsf", r"\frac{200\% \lambda + \theta}{\lambda^2}"),
    (r"A_0(\infty)", r"\lim_{s\to0} sA_0^*(s)"),
    (r"\lim_{t\to\infty} A(t)", r"\frac{1}{g^*(\lambda) + \lambda\mu_2}"),
    ("visits", r"\lim_{t\to\infty} \frac{N_0(t)}{t}"),
    ("profit", "K_0A_0-K_1B_0-K_2V_0"),
    ("P", r"K_0 A_0 - K_1 B_0 - K_2 N_0"),
]


@pytest.mark.parametrize(("quantity", "formula"), TRUE)
def test_a_true_formula_holds_and_twice_it_does_not(quantity, formula):
    found = judged(STANDBY, quantity, formula)
    assert (found.verdict, found.reason) == ("holds", "")
    assert judged(STANDBY, quantity, rf"2 \left[{formula}\right]").verdict in ("differs", "not-checked")


@pytest.mark.parametrize(
    ("quantity", "formula", "verdict", "note"),
    [
        ("availability", r"\frac{\mu_0 p_{10}+\mu_1}{\mu_0(1-p_{11}^{(2)})+\mu_1^\prime}", "holds", "S1 → S2 → S1"),
        ("mtsf", r"\frac{\mu_0+\mu_1+p_{11}^{(2)}\mu_2}{1-p_{10}}", "differs", "S1 → S2 → S1"),
        ("p_{12}", "p_{11}^2", "holds", "read as a passage"),
        ("mtsf", r"\frac{\lambda^2\theta+\lambda^32}{\lambda^4}", "holds", "as TeX sets it"),
        (r"\lambda^{12}", r"\lambda^12", "holds", "read as ^{12}"),
        (r"2\mu_1", r"\mu_12", "holds", "as TeX sets it"),
        (r"\lambda e^{-2\lambda t}", r"\lambda e^{-\lambda t} * e^{-\lambda t}", "holds", "as a product"),
        (r"t e^{-\lambda t}", r"e^{-\lambda t} * e^{-\lambda t}", "holds", "ordinary convolution"),
        ("visits", "V_0", "holds", "read as visits"),
        ("p_{01}", "V_0", "holds", "what one period adds"),
        (r"\mu'_1", r"\mu_1^1", "holds", "prime"),
        ("Q_{01}^*(s)", r"\lambda/(s + \lambda)", "holds", "Laplace-Stieltjes"),
        ("Q_{01}^*(s)", r"\frac{\lambda}{s(s + \lambda)}", "holds", "the Laplace transform"),
        (r"\lambda t", r"\lambda(t)", "holds", "as a factor"),
        ("busy", r"\frac{W_1^*(s)}{\mu_0 p_{10} + \mu'_1}", "holds", "at s = 0"),
    ],
)
def test_a_second_reading_is_named(quantity, formula, verdict, note):
    found = judged(STANDBY, quantity, formula)
    assert found.verdict == verdict
    assert note in " ".join(found.notes)


def test_a_function_of_time_is_no_product():
    assert judged(STANDBY, "A_0(t)", r"A_0 \cdot t").verdict == "differs"
    assert judged(STANDBY, r"\mu_0 t", r"\mu_0(t)").verdict == "unreadable"
    assert judged(STANDBY, r"\mu_2", r"\int_0^\infty \tilde G(t) dt").verdict == "unreadable"


@pytest.mark.parametrize("name", ["pmatrix", "matrix", "cases"])
def test_columns_are_not_taken_for_alignment(name):
    found = judged(STANDBY, r"\mu_0", rf"\begin{{{name}}} 1 & \mu_0 \\ 1 & 1 \end{{{name}}}")
    assert (found.verdict, "a matrix or a list of cases" in found.reason) == ("unreadable", True)


def test_a_column_in_brackets_is_no_product():
    found = judged(STANDBY, r"2\mu_0", r"\left(\begin{array}{c} 2 \\ \mu_0 \end{array}\right)")
    assert (found.verdict, "a matrix" in found.reason) == ("unreadable", True)


def test_a_raised_decimal_point_is_no_product():
    assert "decimal point" in judged(STANDBY, r"\mu_0/2", r"0·5 \mu_0").reason


def test_a_renamed_family_leaves_other_symbols_alone():
    assert judged(STANDBY, "m_{01}", "m_0", {"m_i": r"\mu_i"}).verdict == "holds"
    assert judged(STANDBY, r"\mu_0", "m_{01}", {"m_i": r"\mu_i"}).verdict == "holds"


def test_a_number_in_brackets_above_a_symbol_is_no_power():
    assert judged(STANDBY, r"\mu_1^2", r"\mu_1^{(2)}").verdict == "unreadable"
    assert judged(STANDBY, "p_{10}^9", "p_{10}^{(9)}").verdict == "unreadable"


@pytest.mark.parametrize(
    ("quantity", "formula"),
    [
        ("p_{ij}", r"Q_{ij}(\infty)"),
        (r"\mu_i", r"\sum_j m_{ij}"),
        (r"\mu_1", r"\sum_j m_{1j}"),
        ("A_i(t)", r"M_i(t) + \sum_j q_{i,j}^{(n)}(t) \odot A_j(t)"),
        ("mtsf", r"\mu_0 + \mu_1 + \cdots"),
    ],
)
def test_general_theory_is_not_checked(quantity, formula):
    found = judged(STANDBY, quantity, formula)
    assert found.verdict == "not-checked"
    assert "general theory" in found.reason


def test_what_a_program_found_is_not_accused_by_guess():
    assert judged(STANDBY, "mtsf", r"\zeta", extracted=True).verdict == "not-checked"
    assert judged(STANDBY, r"\eta_1", r"1/\lambda", extracted=True).verdict == "not-checked"
    assert judged(STANDBY, "mtsf", r"(\mu_0", extracted=True).verdict == "unreadable"
    assert judged(STANDBY, "mtsf", "220.0", extracted=True).verdict == "holds"
    claims = [{"quantity": rf"\eta_{n}", "formula": r"1/\lambda", "extracted": True} for n in (0, 1)]
    assert [found.verdict for found in STANDBY.verify({"claims": claims})] == ["holds", "differs"]


def test_definitions_may_be_functions_and_may_rename_a_family():
    parts = {"N(s)": "q_{01}^*(s) q_{12}^*(s)", "D(s)": "1 - q_{01}^*(s) q_{10}^*(s)", "K_i": r"\mu_i"}
    assert judged(STANDBY, r"\phi_0^{**}(s)", "N(s)/D(s)", parts).verdict == "holds"
    assert judged(STANDBY, "mtsf", r"\frac{D'(0) - N'(0)}{D(0)}", parts).verdict == "holds"
    assert judged(STANDBY, "mtsf", r"\frac{D'(0) + N'(0)}{D(0)}", parts).verdict == "differs"
    assert judged(STANDBY, "mtsf", r"\frac{w_0 + w_1}{p_{12}}", {"w_i": r"\mu_i"}).verdict == "holds"


@pytest.mark.parametrize(
    ("quantity", "formula", "verdict"),
    [
        # Barlow and Proschan's age replacement.
        ("mtsf", r"\frac{\int_0^T \bar F(t) dt}{F(T)}", "holds"),
        ("mtsf", r"\frac{\int_0^T [1 - F(x)] dx}{\bar F(T)}", "differs"),
        ("cost", r"\frac{cp \bar F(T) + cf F(T)}{\int_0^T \bar F(t) dt + F(T)/\theta}", "holds"),
        (r"\mu_0", r"T \bar F(T) + \int_0^T t\,dF(t)", "holds"),
        (r"\mu_0", r"\int_0^T e^{-(\lambda t)^k} dt", "holds"),
        (r"\mu_0", r"\int_0^\infty e^{-(\lambda t)^k} dt", "differs"),
        ("f(t)", r"k\lambda(\lambda t)^{k-1} \exp(-\lambda t)^k", "holds"),
        ("f(t)", r"\lambda(\lambda t)^{k-1} e^{-(\lambda t)^k}", "differs"),
    ],
)
def test_finite_limits_and_explicit_laws(quantity, formula, verdict):
    assert judged(AGE, quantity, formula).verdict == verdict


@pytest.mark.parametrize(
    ("quantity", "at", "formula", "verdict"),
    [
        ("mtsf", {"lambda": 0.1}, r"20+100\theta", "holds"),
        ("mtsf", {"lambda": 0.2}, r"20+100\theta", "differs"),
        ("mtsf", {"theta": 0}, r"2/\lambda", "holds"),
        ("mtsf", {"theta": 3, "lambda": 1}, "5", "holds"),
        ("profit", {"K0": 5000, "K1": 150, "K2": 50}, "5000A_0-150B_0-50E_0", "holds"),
        ("availability", {"g": "deterministic(3)"}, r"\frac{1}{g^*(\lambda)+3\lambda}", "holds"),
        ("availability", {"g": "deterministic(3)"}, r"\frac{1}{g^*(\lambda)+2\lambda}", "differs"),
        ("mtsf", {"g": "deterministic(3)"}, r"\frac{\mu_0+\mu_1}{1-e^{-3\lambda}}", "holds"),
        ("availability", {"g": "weibull(3,theta)"}, r"\frac{1}{g^*(\lambda)+\lambda\Gamma(1/3)/(3\theta)}", "holds"),
        (
            "p_{10}",
            {"g": "lindley(theta)"},
            r"\frac{\theta^2(\lambda+\theta+1)}{(1+\theta)(\lambda+\theta)^2}",
            "holds",
        ),
        (r"\mu_2", {"g": "mixture(0.25, exponential(1), 0.75, deterministic(theta))"}, r"(1 + 3\theta)/4", "holds"),
        (r"\mu_2", {"g": "inverse_gaussian(theta, 3)"}, r"\theta", "holds"),
    ],
)
def test_numbers_and_laws_under_at_are_honoured(quantity, at, formula, verdict):
    found = judged(STANDBY, quantity, formula, at=at)
    assert found.verdict == verdict
    if found.witness:
        assert all(str(value) == (found.witness["at"] | found.witness["laws"])[name] for name, value in at.items())


def test_a_shape_under_at_fixes_the_law():
    assert judged(AGE, "mtsf", r"1/\lambda", at={"k": 1}).verdict == "holds"
    assert judged(AGE, "mtsf", r"1/\lambda", at={"k": 2}).verdict == "differs"


def test_a_law_of_the_models_own():
    moves = [(0, 1, "f"), (1, 0, "b")]
    laws = {"rising": {"arguments": ["a"], "hazard": "2 a t"}}
    model = chain("10", *moves, parameters={"a": 1, "b": 2}, laws=laws, timers={"f": "rising(a)"})
    assert judged(model, "mtsf", r"\frac{1}{2}\sqrt{\pi/a}").verdict == "holds"
    assert judged(model, "mtsf", r"\sqrt{\pi/a}").verdict == "differs"
    assert judged(model, "mtsf", r"\frac{1}{4}\sqrt{\pi/a}", at={"f": "rising(4 a)"}).verdict == "holds"


@pytest.mark.parametrize(
    ("quantity", "at", "right", "wrong"),
    [
        # By mpmath's quadrature. To first order, U = 4 lambda^3 E[T^3] and p_{12.2,3} = 3 lambda^2 E[T^2].
        ("1 - availability", {"lambda": 1e-6, "g": "weibull(3, 1)"}, "4.000e-18", "4.002e-18"),
        ("1 - A_0", {"lambda": 1e-6, "g": "lognormal(1, 0.5)"}, "2.475e-16", "2.477e-16"),
        ("p_{12.2,3}", {"lambda": 1e-8, "g": "lognormal(1, 0.5)"}, "3.655e-15", "3.657e-15"),
        (r"\mu_3", {"g": "gamma(k, r)", "k": 3, "r": 2e12}, "1.500e-12", "1.502e-12"),
        (r"\mu_1", {"lambda": 0}, "1.0000", "1.0002"),
        ("1 - p_{10}", {"lambda": 0.1, "theta": 0.7}, "30.00%", r"30.02\%"),
    ],
)
def test_tiny_values_keep_their_digits(quantity, at, right, wrong):
    claims = [{"quantity": quantity, "at": at, "value": value} for value in (right, wrong)]
    first, second = derive.load("k_out_of_n").verify({"claims": claims})
    assert (first.verdict, second.verdict) == ("holds", "differs")
    assert second.correct.rstrip("%") == right.rstrip("%")


def test_a_timer_that_never_wins_leads_nowhere():
    # Service always comes at 10, before any wear-out, so the system alternates between S0 and S1.
    timers = {"f": "uniform(20, 30)", "a": "deterministic(10)", "g": "exponential(theta)"}
    model = chain("100", (0, 1, "a"), (0, 2, "f"), (1, 0, "g"), parameters={"theta": 1}, timers=timers)
    assert judged(model, "availability", "0").verdict == "differs"
    assert judged(model, "availability", r"\frac{10}{10+1/\theta}").verdict == "holds"


def test_settings_that_are_valid_only_together():
    model, at = derive.load("kumar_goel"), {"p": 0.4, "q": 0.6}
    value = f"{model.changed(at).evaluate()['mtsf']:.4f}"
    claims = [{"quantity": "mtsf", "at": at, "value": value}, {"quantity": "p_{9,12}", "at": at, "value": "0.600"}]
    assert [found.verdict for found in model.verify({"claims": claims})] == ["holds", "holds"]
