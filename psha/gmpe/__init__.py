"""Ground-motion models: the published ones, and fitting your own."""

from typing import TYPE_CHECKING

from psha._lazy import on_demand
from psha.gmpe._fitted_law import FittedLaw, PeriodFit
from psha.gmpe._forms import Form, named_form
from psha.gmpe._library import published_model, published_models
from psha.gmpe._model import GroundMotion, Model

if TYPE_CHECKING:
    from psha.gmpe._fitting import Fit, fit_law
    from psha.gmpe._least_squares import Prior
    from psha.gmpe._regression import Regression
    from psha.gmpe._updating import update_model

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
    "update_model",
]
# Regression needs statsmodels, which takes longer to import than a small hazard run lasts.
__getattr__ = on_demand(
    __name__,
    {
        "Fit": "._fitting",
        "fit_law": "._fitting",
        "Prior": "._least_squares",
        "Regression": "._regression",
        "update_model": "._updating",
    },
)
