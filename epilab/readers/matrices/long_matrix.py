"""A matrix in long format: a row for each pair of cohorts."""

from collections.abc import Mapping
from typing import NamedTuple

from epilab.model.arguments import suggest
from epilab.readers.cells import Cell, Row, clean, filled, words
from epilab.readers.matrices.orientation import role
from epilab.readers.numerals import is_number
from epilab.readers.table import HEADER_SEARCH, check_headed, find_column, without_footer


class LongTable(NamedTuple):
    header: Row
    body: list[Row]
    pair: tuple[int, int]  # positions of the two columns of cohorts, left one first


def find_long_table(rows: list[Row]) -> LongTable | None:
    """The table in `rows`, if two of its columns run through the same cohorts."""
    rows = without_footer(rows)
    wide_enough = [i for i, row in enumerate(rows[:HEADER_SEARCH]) if len(filled(row)) >= 3]
    start = next((i for i in wide_enough if any(map(is_number, rows[i]))), None)
    if start is None:
        return None
    if above := [i for i in wide_enough if i < start]:
        top = max(above, key=lambda i: _header_rank(rows[i], rows[start]))
        header, body = rows[top], rows[top + 1 :]
    else:
        header = [Cell(f"column {cell.column}", cell.row, cell.column) for cell in rows[start]]
        body = rows[start:]

    columns = [[row[j] for row in body] for j in range(len(header))]
    cohorts = [frozenset(cell.text for cell in filled(column)) for column in columns]
    roles = [role(cell.text) for cell in header]
    named = [
        (i, j)
        for i in range(len(roles))
        if roles[i] == "participant"
        for j in range(len(roles))
        if roles[j] == "contact" and cohorts[i] & cohorts[j]
    ]
    # In a square, a column of labels shares nothing with the columns of numbers.
    if named and (len(body) >= len(header) or not all(map(is_number, columns[named[0][1]]))):
        i, j = max(named, key=lambda pair: len(cohorts[pair[0]] & cohorts[pair[1]]))
        return LongTable(header, body, (min(i, j), max(i, j)))
    seen: dict[frozenset[str], int] = {}
    for j, names in enumerate(cohorts):
        if 1 < len(names) < len(body) and (i := seen.setdefault(names, j)) != j:
            worded = 2 * sum(map(is_number, columns[j])) < len(body)
            if worded or len(body) >= max(len(names) ** 2, len(header) + 1):
                return LongTable(header, body, (i, j))
    return None


def _header_rank(row: Row, data: Row) -> tuple[bool, bool, int]:
    """A header names both sides and every column, which a title seldom does."""
    named = {"participant", "contact"} <= {role(cell.text) for cell in row}
    covers = len(filled(data)) - 1 <= len(filled(row)) <= len(filled(data))
    return covers, named, len(filled(row))


def long_matrix(
    table: LongTable,
    participants: str | None,
    values: str | None,
    where: Mapping[str, object] | None,
) -> tuple[list[Row], list[str]]:
    """The square of cells with participants in rows, and its labels in order of first mention."""
    header, body, pair = table
    check_headed(header, body)
    body = _select(header, body, where)
    who = _participant_column(header, pair, participants)
    whom = sum(pair) - who
    entries: dict[tuple[str, str], Row] = {}
    for row in body:
        for cell in (row[who], row[whom]):
            if not cell.text:
                raise ValueError(f"The label in {cell.place} is empty. Name every cohort.")
        if (first := entries.setdefault((row[who].text, row[whom].text), row)) is not row:
            raise ValueError(
                f"Rows {first[0].row} and {row[0].row} both give the contacts of "
                f"{row[who].text!r} with {row[whom].text!r}. {_repeat_remedy(header, first, row)}"
            )
    names = list(dict.fromkeys(row[j].text for j in (who, whom) for row in body))
    for one in names:
        for other in names:
            if (one, other) not in entries:
                raise ValueError(
                    f"No row gives the contacts of {one!r} with {other!r}. Check how the labels "
                    "are spelt, or add that row, with 0 if they never meet."
                )
    if values is None:
        skip = {*pair, *(find_column(header, name, "where") for name in where or {})}
        value = _value_column(header, body, skip)
    else:
        value = find_column(header, values, "values")
    return [[entries[one, other][value] for other in names] for one in names], names


def _participant_column(header: Row, pair: tuple[int, int], participants: str | None) -> int:
    first, second = pair
    if participants in ("rows", "columns"):
        return first if participants == "rows" else second
    if participants is not None:
        if (chosen := find_column(header, participants, "participants")) not in pair:
            raise ValueError(
                f"`participants` must name a column of cohorts: {header[first].text!r} or "
                f"{header[second].text!r}."
            )
        return chosen
    roles = [role(header[j].text) for j in pair]
    if roles[0] and roles[0] == roles[1]:
        raise ValueError(
            f"Either {header[first]} or {header[second]} may hold the participants. Say which, "
            f"as in participants={header[first].text!r}."
        )
    if any(roles):
        return second if roles[0] == "contact" or roles[1] == "participant" else first
    return second if {"from", "row", "fila", "i"} & set(words(header[second].text)) else first


def _value_column(header: Row, body: list[Row], skip: set[int]) -> int:
    others = [j for j, cell in enumerate(header) if j not in skip and cell.text]
    numeric = [j for j in others if any(is_number(row[j]) for row in body)]
    varying = [j for j in numeric if len({row[j].text for row in body}) > 1]  # unlike a year
    if not numeric:
        raise ValueError(f"No column under row {header[0].row} holds the numbers of contacts.")
    if len(numeric) == 1 or len(varying) == 1:
        return (varying or numeric)[0]
    names = ", ".join(repr(header[j].text) for j in numeric[:12])
    raise ValueError(
        f"Several columns under row {header[0].row} hold numbers: {names}. Say which has the "
        f"contacts, as in values={header[numeric[-1]].text!r}."
    )


def _select(header: Row, body: list[Row], where: Mapping[str, object] | None) -> list[Row]:
    """The rows that have the given value in each of the given columns."""
    if where is not None and not isinstance(where, Mapping):
        raise ValueError('`where` must map headings to values, as in where={"country": "Peru"}.')
    for name, value in (where or {}).items():
        j = find_column(header, name, "where")
        wanted = clean(str(value))
        present = dict.fromkeys(row[j].text for row in body)
        if wanted not in present:
            raise ValueError(f"No row has {wanted!r} under {name!r}. {suggest(wanted, present)}")
        body = [row for row in body if row[j].text == wanted]
    return body


def _repeat_remedy(header: Row, first: Row, second: Row) -> str:
    """What to do about two rows that claim the same place in the result."""
    differing = [
        (name.text, one.text)
        for name, one, other in zip(header, first, second, strict=True)
        if name.text and one.text != other.text and one.text[:1].isalpha()
    ]
    example = dict(differing[:1]) or {"heading": "value"}
    return f"Remove one; or, if the file holds several tables, pick one, as in where={example}."
