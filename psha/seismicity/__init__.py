"""How often earthquakes happen: completeness and recurrence."""

from psha.seismicity._observations import Observations
from psha.seismicity._weichert import GutenbergRichter, weichert

__all__ = ["GutenbergRichter", "Observations", "weichert"]
