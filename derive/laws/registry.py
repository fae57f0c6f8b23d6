"""The families that a model file may name. A new one needs its own file and a line here."""

from derive.laws.base import Distribution
from derive.laws.deterministic import Deterministic
from derive.laws.gamma import Erlang, Exponential, Gamma
from derive.laws.inverse_gaussian import InverseGaussian
from derive.laws.lindley import Lindley
from derive.laws.lognormal import Lognormal
from derive.laws.mixture import Mixture
from derive.laws.normal import Normal
from derive.laws.sum import Sum
from derive.laws.uniform import Uniform
from derive.laws.weibull import Rayleigh, Weibull

FAMILIES: dict[str, type[Distribution]] = {
    family.family: family
    for family in (
        Exponential,
        Erlang,
        Gamma,
        Weibull,
        Rayleigh,
        Lognormal,
        Uniform,
        Deterministic,
        Lindley,
        Normal,
        InverseGaussian,
        Mixture,
        Sum,
    )
}
