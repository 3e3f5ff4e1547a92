"""From agencies' reports to one clean catalogue: merging, Mw, regimes and declustering."""

from psha.catalogue._declustering import gardner_knopoff
from psha.catalogue._orthogonal import Conversion, orthogonal_regression

__all__ = ["Conversion", "gardner_knopoff", "orthogonal_regression"]
