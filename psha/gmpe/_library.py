"""The published models, found by name."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType

from psha._errors import unknown
from psha.gmpe import models
from psha.gmpe._model import Model


@cache
def published_models() -> Mapping[str, Model]:
    """List the library of published ground-motion models, as `psha gmpe list` does.

    Returns:
        Each `Model`, by its name.
    """
    modules = (
        importlib.import_module(f"{models.__name__}.{module.name}")
        for module in pkgutil.iter_modules(models.__path__)
    )
    return MappingProxyType({model.name: model for module in modules for model in module.MODELS})


def published_model(name: str) -> Model:
    """Take a ground-motion model from the library.

    Args:
        name: One of `published_models()`. The names are OpenQuake's, where it has the model.

    Returns:
        The model. Its `reference` names its paper.

    Example:
        >>> model = published_model("BooreEtAl2014")
        >>> model.distance, model.needs
        ('rjb', ('rake_deg', 'vs30'))
        >>> motion = model.predict([0, 1.0], mw=6.5, distance_km=[5, 20, 80], rake_deg=0, vs30=760)
        >>> motion.ln_median_g.shape
        (3, 2)
    """
    if name not in published_models():
        raise unknown("ground-motion model", name, published_models())
    return published_models()[name]
