"""The table of grades, as files that a spreadsheet opens without changing any text."""

import csv
import io
import re
from collections.abc import Sequence

from openpyxl import Workbook

Value = str | float | None
Rows = Sequence[Sequence[Value]]

_CONTROL = re.compile(r"[\x00-\x1f\x7f\ufffe\uffff]")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|ene|abr|ago|dic"
# Text that Excel would turn into a number, a date or a truth value.
_CONVERTED = re.compile(rf"(?i)\d[\d .,:/%e+-]*|(\d+[ /-]?)?({_MONTH})[a-z]*[ /-]?\d+|true|false")


def as_csv(rows: Rows) -> bytes:
    """With the byte-order mark that makes Excel read accents."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_field(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_field(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:g}"
    value = _CONTROL.sub(" ", value).strip()
    if _CONVERTED.fullmatch(value) and not re.fullmatch(r"[1-9][0-9]{0,10}", value):
        return f'="{value}"'  # quotation marks alone do not keep the zeros of 007
    # Where the list separator is a semicolon, Excel starts a new cell after each.
    return re.sub(r"(^|; *)(?=[=+@-])", r"\1'", value)


def as_xlsx(rows: Rows) -> bytes:
    """Typed cells need no escapes, and read the same in every language's Excel."""
    book = Workbook()
    sheet = book.active
    sheet.freeze_panes = "C2"
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = sheet.cell(i, j, _CONTROL.sub(" ", value))
                cell.data_type, cell.number_format = "s", "@"
            else:
                sheet.cell(i, j, value)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
