"""Excel workbooks."""

import io
import warnings
from datetime import date, time, timedelta

from psha._errors import InputError
from psha.formats.sheets._sheet import IsHeader, Sheet, sheet_from_rows


def read_xlsx(data: bytes, is_header: IsHeader) -> list[Sheet]:
    """Every sheet that has a header."""
    import openpyxl

    grids = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            for page in openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True
            ).worksheets:
                page.reset_dimensions()  # some writers state a wrong size
                grids[page.title] = [
                    [_text(value) for value in row] for row in page.iter_rows(values_only=True)
                ]
    except Exception as error:  # openpyxl passes on whatever its parts raise
        raise InputError(f"the workbook is damaged or cut short ({error})") from None
    sheets = []
    for name, grid in grids.items():
        width = max(map(len, grid), default=0)
        rows = enumerate((cells + [""] * (width - len(cells)) for cells in grid), 1)
        sheets.append(sheet_from_rows("xlsx", rows, is_header, name if len(grids) > 1 else ""))
    return [sheet for sheet in sheets if sheet]


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    return "" if value is None else str(value)
