"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _compile(function, fastmath=False)


def vectorised(function: _Function) -> _Function:
    """As `compiled`, free to reorder arithmetic. For loops that never meet NaN or infinity."""
    return _compile(function, fastmath=True)


def _compile(function: _Function, fastmath: bool) -> _Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(_Function, numba.njit(**options)(function))
