"""Cyclic plasticity and viscoplasticity: materials, simulated tests, fits, models in CalculiX, and the update of many points."""

from ._command import Error, FlowruleWarning
from ._fit import Constant, Fit, fit
from ._material import Material
from ._model import Results, convert, jump, results, solve
from ._run import run

__all__ = [
    "Constant",
    "Error",
    "Fit",
    "FlowruleWarning",
    "Material",
    "Results",
    "convert",
    "fit",
    "jump",
    "results",
    "run",
    "solve",
]
