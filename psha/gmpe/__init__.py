"""Ground-motion models: the published ones, and fitting your own."""

from typing import TYPE_CHECKING

from psha._lazy import on_demand
from psha.gmpe._library import published_model, published_models
from psha.gmpe._model import GroundMotion, Model
from psha.gmpe.fitting._fitted_law import FittedLaw, PeriodFit
from psha.gmpe.fitting._forms import Form, named_form

if TYPE_CHECKING:
    from psha.gmpe.fitting._fitting import Fit, fit_law
    from psha.gmpe.fitting._least_squares import Prior
    from psha.gmpe.fitting._regression import Regression
    from psha.gmpe.fitting._updating import update_model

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
        "Fit": ".fitting._fitting",
        "fit_law": ".fitting._fitting",
        "Prior": ".fitting._least_squares",
        "Regression": ".fitting._regression",
        "update_model": ".fitting._updating",
    },
)
