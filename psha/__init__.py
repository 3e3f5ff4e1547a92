"""From raw earthquake catalogues and accelerograms to seismic hazard."""

from psha._errors import InputError, StudyWarning

__version__ = "0.1.0"
__all__ = ["InputError", "StudyWarning", "__version__"]
