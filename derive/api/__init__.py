"""The Python API. Import its names from `derive`."""

from derive.api.formula import Formula
from derive.api.model import Model, load
from derive.document.verdicts import Verdict
from derive.numeric.transient import Transient
from derive.simulate.estimates import Estimate
from derive.study.decisions import Optimum
from derive.study.sensitivity import Sensitivity
from derive.study.sweep import Table

__all__ = ["Estimate", "Formula", "Model", "Optimum", "Sensitivity", "Table", "Transient", "Verdict", "load"]
