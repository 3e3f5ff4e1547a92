"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _compile(function, fastmath=False)


def vectorised(function: _Function) -> _Function:
    """As `compiled`, free to reorder arithmetic. For loops that never meet NaN or infinity."""
    return _compile(function, fastmath=True)


def _add_four(typing: Any, sums: Any, i: Any, scale: Any, values: Any, j: Any) -> Any:
    """In a compiled loop, `sums.flat[i : i + 4] += scale * values.flat[j : j + 4]` in float32.

    The four go through the processor as one, which Numba does not arrange by itself.
    """

    def build(context: Any, code: Any, signature: Any, given: Any) -> None:
        four, index = ir.VectorType(ir.FloatType(), 4), ir.IntType(32)

        def place(array: int) -> Any:
            data = context.make_array(signature.args[array])(context, code, given[array]).data
            return code.bitcast(code.gep(data, [given[array + 1]]), four.as_pointer())

        factor = code.insert_element(four(None), given[2], index(0))
        factor = code.shuffle_vector(factor, factor, ir.VectorType(index, 4)(None))
        term = code.fmul(factor, code.load(place(3), align=4), flags=["contract"])
        total = code.fadd(code.load(own := place(0), align=4), term, flags=["contract"])
        code.store(total, own, align=4)

    return numba.void(sums, numba.uint64, numba.float32, values, numba.uint64), build


add_four: Any = intrinsic(_add_four)


def _compile(function: _Function, fastmath: bool) -> _Function:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(_Function, numba.njit(**options)(function))
