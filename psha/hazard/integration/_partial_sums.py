"""Partial sums of the hazard integral."""

from dataclasses import dataclass

from psha._types import Array


@dataclass(frozen=True, eq=False)
class Rates:
    """Annual rates as [site, level, imt]. Levels past an array's end, and None, stand for zeros."""

    total: "Array | None"
    out_of_range: "Array | None"

    def __add__(self, other: "Rates") -> "Rates":
        return Rates(_sum(self.total, other.total), _sum(self.out_of_range, other.out_of_range))

    def add_to(self, sums: Array) -> None:
        """`sums` is [total or out of range, site, level, imt]."""
        for part, into in zip((self.total, self.out_of_range), sums, strict=True):
            if part is not None:
                into[:, : part.shape[1]] += part


def _sum(a: "Array | None", b: "Array | None") -> "Array | None":
    if a is None or b is None:
        return b if a is None else a
    shorter, longer = sorted((a, b), key=lambda part: part.shape[1])
    result = longer.copy()
    result[:, : shorter.shape[1]] += shorter
    return result
