"""Ground-motion models: the published ones, and fitting your own."""

from psha.gmpe._library import published_model, published_models
from psha.gmpe._model import GroundMotion, Model

__all__ = ["GroundMotion", "Model", "published_model", "published_models"]
