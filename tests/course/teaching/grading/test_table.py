import csv
import io
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilab.course.teaching.folder import folder_name
from epilab.course.teaching.grading.table import as_csv, as_xlsx


@pytest.mark.parametrize(
    "value, field",
    [
        ("007", '="007"'),
        ("20260012", "20260012"),
        ("1234567890123456", '="1234567890123456"'),
        ("12E3", '="12E3"'),
        ("3-4", '="3-4"'),
        ("mar12", '="mar12"'),
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("x;=1+1", "x;'=1+1"),
        ('Núñez, "Ñ"', 'Núñez, "Ñ"'),
        (2.5, "2.5"),
    ],
)
def test_excel_is_given_nothing_to_convert(value, field):
    data = as_csv([[value]])
    assert data.startswith(b"\xef\xbb\xbf") and data.endswith(b"\r\n")
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [[field]]


def test_the_workbook_holds_text_as_it_is():
    row = ["007", "=1+1", "#N/A", "Núñez", 2.5]
    (cells,) = openpyxl.load_workbook(io.BytesIO(as_xlsx([row]))).active.iter_rows()
    assert [(c.value, c.data_type) for c in cells] == list(zip(row, "ssssn", strict=True))


@given(st.lists(st.text(min_size=1) | st.sampled_from(["..", "a/b", "a b", "NUL"]), unique=True))
def test_any_ids_get_safe_folders_of_their_own(ids):
    names = {folder_name(student) for student in ids}
    assert len(names) == len(ids) and "NUL" not in names
    assert all(re.fullmatch(r"[A-Za-z0-9][\w.@-]{0,63}", name, re.ASCII) for name in names)
