"""The Python API. Import its names from `derive`."""

from derive.api.formula import Formula
from derive.api.functions import PaperCheck, compare, import_prism, load, recover_model, verify_paper
from derive.api.model import Model
from derive.api.states import LeadingTerm
from derive.document.verdicts import Verdict
from derive.numeric.transient import Transient
from derive.simulate.estimates import Estimate
from derive.study.compare import Comparison, Crossover
from derive.study.decisions import Optimum
from derive.study.sensitivity import Sensitivity
from derive.study.sweep import Table
from derive.verify.unaided.records import Question

__all__ = [
    "Comparison",
    "Crossover",
    "Estimate",
    "Formula",
    "LeadingTerm",
    "Model",
    "Optimum",
    "PaperCheck",
    "Question",
    "Sensitivity",
    "Table",
    "Transient",
    "Verdict",
    "compare",
    "import_prism",
    "load",
    "recover_model",
    "verify_paper",
]
