"""A study folder: its settings, its database and the running of its stages."""

from psha.study._examples import create_study
from psha.study._study import query

__all__ = ["create_study", "query"]
