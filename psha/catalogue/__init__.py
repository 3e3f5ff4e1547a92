"""From agencies' reports to one clean catalogue: merging, Mw, regimes and declustering."""

from psha.catalogue._declustering import gardner_knopoff
from psha.catalogue._nearest_neighbour import nearest_neighbour
from psha.catalogue._orthogonal import Conversion, orthogonal_regression
from psha.catalogue._reasenberg import reasenberg

__all__ = [
    "Conversion",
    "gardner_knopoff",
    "nearest_neighbour",
    "orthogonal_regression",
    "reasenberg",
]
