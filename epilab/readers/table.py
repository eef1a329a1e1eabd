"""The one way in for every reader: from a file to a rectangle of text cells."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from epilab.model.arguments import suggest
from epilab.readers.cells import (
    MAX_BYTES,
    Cell,
    Record,
    Records,
    Row,
    as_row,
    check_size,
    clean,
    filled,
    words,
)
from epilab.readers.dates import is_date
from epilab.readers.text import SEPARATORS, text_records

FilePath = str | os.PathLike[str]

HEADER_SEARCH = 100  # a header is looked for in this many rows
_TOTALS = {"total", "totals", "totales", "sum", "suma", "grand total", "total general"}
_NOTE = re.compile(r"(source|fuente|note|nota)s?:", re.IGNORECASE)


class Table(NamedTuple):
    """Rows of one length, without the rows and columns that are wholly empty."""

    rows: list[Row]
    separator: str | None  # None for a workbook


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Start the message of each ValueError with the name of the file."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f'Give the path of a file, as in "data.csv", not a {type(path).__name__}.')
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None


def read_table(
    path: FilePath,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Table:
    """All the cells of a text file, or of one sheet of a workbook."""
    records, separator = open_records(path, sheet, encoding, separator, MAX_BYTES)
    return Table(rectangle(records()), separator)


def open_records(
    path: FilePath, sheet: str | int | None, encoding: str | None, separator: str | None, limit: int
) -> tuple[Records, str | None]:
    """A file's rows, and its separator. The content tells the format; the name is not trusted."""
    check_choice("separator", separator, SEPARATORS)
    data = _read_bytes(Path(os.path.expanduser(path)), limit)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from epilab.readers.workbook import sheet_records  # its libraries are slow to import

        return sheet_records(data, sheet, limit), None
    if sheet is not None:
        raise ValueError("This is a text file, which has no sheets. Leave `sheet` out.")
    return text_records(data, encoding, separator)


def rectangle(records: Iterable[Record]) -> list[Row]:
    """Cells in rows of one length, without the rows and columns that are wholly empty."""
    kept: list[Record] = []
    used: set[int] = set()
    width = 0
    for record in records:
        width = max(width, len(record[1]))
        check_size(len(kept) + 1, width)
        shown = [j for j, v in enumerate(record[1], 1) if not isinstance(v, str) or clean(v)]
        if shown:
            kept.append(record)
            used.update(shown)
    if not used:
        raise ValueError("The file is empty. Check that it was saved or downloaded in full.")
    columns = sorted(used)
    return [as_row(record, columns) for record in kept]


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            raise ValueError(
                f"There is no file at {str(path.absolute())!r}. Check the name and the folder."
            )
        if path.stat().st_size > limit:
            raise ValueError(
                f"The file is larger than the limit of {limit // 10**6} MB. "
                "Copy the part you need to a new file."
            )
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"The file cannot be opened ({error.strerror}).") from None


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    """Refuse an optional argument that is none of `choices`."""
    if value is not None and value not in choices:
        raise ValueError(f"`{name}` is {value!r}. Give one of {', '.join(map(repr, choices))}.")


def is_total(cell: Cell) -> bool:
    return cell.text[:1].isalpha() and " ".join(words(cell.text)) in _TOTALS


def is_note(cell: Cell) -> bool:
    return bool(_NOTE.match(cell.text))


def is_units(row: Row) -> bool:
    """Whether `row` is one of units, such as "(days), (people), -"."""
    return all(re.fullmatch(r"[-%]|\(\D*\)|\[\D*\]", cell.text) for cell in filled(row))


def without_footer(rows: list[Row]) -> list[Row]:
    """`rows` without the totals and notes at the end."""
    end = len(rows)
    while end > 1:
        first, *others = filled(rows[end - 1])
        lone = not others and not first.text[0].isdigit() and not is_date(first)
        if not (lone or is_total(first) or is_note(first)):
            break
        end -= 1
    return rows[:end]


def find_column(header: Row, name: object, argument: str) -> int:
    """The position of the one column headed `name`, whatever its case."""
    wanted = clean(str(name)).casefold()
    found = [j for j, cell in enumerate(header) if cell.text.casefold() == wanted]
    if not found:
        hint = suggest(name, (cell.text for cell in filled(header)))
        raise ValueError(f"`{argument}` names {name!r}, not found in row {header[0].row}. {hint}")
    if len(found) > 1:
        raise ValueError(f"The heading {header[found[1]]} is used twice. Rename one column.")
    return found[0]


def check_headed(header: Row, body: list[Row]) -> None:
    """Refuse values to the right of the last heading: they show that a row has slipped."""
    end = max(j for j, cell in enumerate(header) if cell.text) + 1
    for row in body:
        if extra := filled(row[end:]):
            raise ValueError(
                f"There is no heading above {extra[0]}. Add one; or, if a cell of that row "
                "contains the separator, put it in quotation marks or give `separator=`."
            )
