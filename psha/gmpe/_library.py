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
    """Every model in the library, by name."""
    modules = (
        importlib.import_module(f"{models.__name__}.{module.name}")
        for module in pkgutil.iter_modules(models.__path__)
    )
    return MappingProxyType({model.name: model for module in modules for model in module.MODELS})


def published_model(name: str) -> Model:
    if name not in published_models():
        raise unknown("ground-motion model", name, published_models())
    return published_models()[name]
