"""From agencies' reports to one clean catalogue: merging, Mw, regimes and declustering."""

from psha.catalogue._declustering import gardner_knopoff

__all__ = ["gardner_knopoff"]
