"""Ground-motion models: the published ones, and fitting your own."""

import importlib
from typing import TYPE_CHECKING, Any

from psha.gmpe._fitted_law import FittedLaw, PeriodFit
from psha.gmpe._forms import Form, named_form
from psha.gmpe._library import published_model, published_models
from psha.gmpe._model import GroundMotion, Model

if TYPE_CHECKING:
    from psha.gmpe._fitting import Fit, fit_law
    from psha.gmpe._least_squares import Prior
    from psha.gmpe._regression import Regression

__all__ = [
    "Fit",
    "FittedLaw",
    "Form",
    "GroundMotion",
    "Model",
    "PeriodFit",
    "Prior",
    "Regression",
    "fit_law",
    "named_form",
    "published_model",
    "published_models",
]
_ON_DEMAND = {
    "Fit": "_fitting",
    "fit_law": "_fitting",
    "Prior": "_least_squares",
    "Regression": "_regression",
}


def __getattr__(name: str) -> Any:
    """Regression needs statsmodels, which takes longer to import than a small hazard run lasts."""
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)
