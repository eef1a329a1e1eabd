"""Contact matrices, read from a file."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epilab.readers.matrices.long_matrix import find_long_table, long_matrix
from epilab.readers.matrices.wide_matrix import wide_matrix
from epilab.readers.numerals import read_numbers
from epilab.readers.table import FilePath, check_choice, is_units, naming, read_table


def read_contacts(
    path: FilePath,
    *,
    participants: str | None = None,
    labels: str | None = None,
    values: str | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a survey's contact matrix from a text file or a workbook (xlsx, xls or ods).

    The file holds a square, with labels on both sides, one or none, or is in long format, with
    a row for each pair of cohorts. The path is usually enough. Where the file is ambiguous, the
    error names the cell and the argument that settles it. Files may have up to 20 MB and a
    million cells.

    Parameters
    ----------
    path
        The file. Titles above the table, and totals and notes below it, are skipped.
    participants
        Where the file has the survey's participants: "rows", "columns" or, in long format, the
        heading of their column. By default this is taken from words in the file, such as "age
        of participant". Without such words they are taken to be in the rows (in long format,
        the first column of cohorts). The numbers cannot tell, so check the file's source.
    labels
        Which labels a square has: "top", "left", "both" or "none". Needed where labels are
        plain numbers on one side only, or differ between the sides.
    values
        In long format, the heading of the numbers of contacts, if several columns hold numbers.
    where
        In long format, keeps the rows with these values, as in ``{"setting": "home"}``.
    sheet
        Name of the sheet, or its position from 0, if the workbook has several.
    decimal, separator, encoding
        The decimal mark, the mark between cells and the text encoding, if not as detected.

    Returns
    -------
    pandas.DataFrame
        Entry [i, j] is the mean number of contacts that one person in cohort i has with people
        in cohort j. Labels are text, in the file's order; without labels, 0, 1, 2, ...

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "survey.csv")
    ...     _ = path.write_text("age of contact;young;old\\nyoung;7,5;1,2\\nold;2,4;5\\n")
    ...     contacts = read_contacts(path)
    >>> contacts.loc["young"].to_dict()
    {'young': 7.5, 'old': 2.4}
    """
    with naming(path):
        check_choice("labels", labels, ("top", "left", "both", "none"))
        table = read_table(path, sheet, encoding, separator)
        rows = [row for row in table.rows if not is_units(row)] or table.rows
        if labels is None and (long_table := find_long_table(rows)):
            matrix, names = long_matrix(long_table, participants, values, where)
        elif values is not None or where is not None:
            raise ValueError(
                "`values` and `where` are for long format, but no two columns of this file "
                "list the same cohorts. Leave them out, or check the labels."
            )
        else:
            check_choice("participants", participants, ("rows", "columns"))
            matrix, names = wide_matrix(rows, participants, labels, table.separator == " ")

        cells = [cell for row in matrix for cell in row]
        remedy = "Give every pair of cohorts a number, 0 if they never meet."
        numbers = np.array(read_numbers(cells, decimal, table.separator, remedy))
        if (numbers < 0).any():
            raise ValueError(
                f"A number of contacts cannot be negative, as {cells[np.argmax(numbers < 0)]} "
                f"is. {remedy}"
            )
        cohorts = pd.Index(names or range(len(matrix)))
        return pd.DataFrame(
            numbers.reshape(len(matrix), -1),
            index=cohorts.rename("participant"),
            columns=cohorts.rename("contact"),
        )
