"""Names of intensity measures: PGA, or SA(period). Period 0 stands for PGA."""

import re

from psha._errors import InputError


def period_of(imt: str) -> float:
    if imt.strip().upper() == "PGA":
        return 0.0
    if match := re.fullmatch(r"SA\((\d+\.?\d*|\.\d+)\)", imt.strip().upper()):
        return float(match[1])
    raise InputError(
        f"'{imt}' is not a supported intensity measure: write PGA, or SA(0.2) for 0.2 s"
    )


def imt_of(period_s: float) -> str:
    return f"SA({float(period_s)})" if period_s else "PGA"
