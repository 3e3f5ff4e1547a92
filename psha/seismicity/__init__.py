"""How often earthquakes happen: completeness and recurrence."""

from psha.seismicity._aki_utsu import aki_utsu
from psha.seismicity._bayesian import Posterior, RecurrencePrior, bayesian
from psha.seismicity._completeness import b_stability, maximum_curvature, stepp
from psha.seismicity._observations import GutenbergRichter, Observations
from psha.seismicity._weichert import weichert

__all__ = [
    "GutenbergRichter",
    "Observations",
    "Posterior",
    "RecurrencePrior",
    "aki_utsu",
    "b_stability",
    "bayesian",
    "maximum_curvature",
    "stepp",
    "weichert",
]
