"""Say why an exercise got no mark, wherever right work may lie behind the zero.

Only two zeros go unexplained: an answer that was read and is wrong, and no attempt at all.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import determine_grade, is_grade

from epilab.course.teaching.grading.restoring import opening, sets
from epilab.course.teaching.grading.running import TIMED_OUT, UNTESTED, Report, error_in
from epilab.course.teaching.marking import FAILED, NOT_RIGHT, PASSED
from epilab.course.teaching.notebooks import SELF_CHECK, cell_id, grade_id, mark_id
from epilab.course.teaching.self_check import BLANK, UNREAD
from epilab.translation import N_, _

MISHAPS = {
    TIMED_OUT: N_("It ran out of time."),
    "MemoryError": N_("It ran out of memory."),
    "ModuleNotFoundError": N_("It needs a package that is not installed."),
    "StdinNotImplementedError": N_("It calls input(), which nobody can answer during grading."),
}
NO_MARK = N_("Exercise {number} has no automatic mark.")
OWN_ERROR = N_("Its answer cell raised {error}.")
OTHER_ERROR = N_("The cell {cell} raised {error}.")
COMMA = N_('A decimal comma needs quotes, as in "0,25".')
IN_CELL = N_("Its answer cell was changed, but {name} is still blank, wholly or in part.")
ELSEWHERE = N_("The answer may be in an added cell: {cells}.")
TWICE = N_("Several cells set {name}.")
MOVED = N_("Cells were moved, and have been run in the handout's order.")


def doubts(
    notebook: NotebookNode, exercises: Mapping[str, Any], reports: Mapping[str, Report], stop: str
) -> list[str]:
    """Notes on a notebook that has been run. `stop` says why it ended early, if it did."""
    notes = [_(stop)] if stop else []
    by_name = {grade_id(cell): reports.get(cell.id) for cell in notebook.cells}
    for number, exercise in exercises.items():
        report = by_name.get(mark_id(number, exercise["kind"]))
        if report and report.outcome == PASSED:
            continue
        reasons = (
            _reasons(notebook, exercises, number, report)
            if report
            else _essay_at_the_end(notebook, exercises, number)
        )
        if why := list(reasons):
            notes.append(" ".join([_(NO_MARK).format(number=number), *dict.fromkeys(why)]))
    return notes


def _reasons(
    notebook: NotebookNode, exercises: Mapping[str, Any], number: str, report: Report
) -> Iterator[str]:
    about, name = notebook.metadata["epilab"], exercises[number]["name"]
    work = [cell for cell in notebook.cells if cell.id in about.get("work", [])]
    answer = next((cell for cell in work if grade_id(cell) == cell_id("answer", number)), None)
    added = [cell for cell in work if not grade_id(cell)]
    setting = [cell for cell in work if sets(cell, name)]

    if answer and (error := error_in(answer)):
        yield from _error(_(OWN_ERROR), answer, error)
        if error == "SyntaxError" and re.search(r"[0-9],0[0-9]", answer.source):
            yield _(COMMA)
        return
    # Any cell that failed may have left the answer with a stale or missing value.
    if answer or setting:
        broken = [c for c in notebook.cells if error_in(c) and (c in work or c.id == "imports")]
        for cell in broken[:3]:
            yield from _error(_(OTHER_ERROR), cell, error_in(cell))
        if about.get("moved") and report.outcome != BLANK:
            yield _(MOVED)
    if len(setting) > 1:
        yield _(TWICE).format(name=name)
    if report.outcome in (UNREAD, UNTESTED):
        yield " ".join(report.text.removeprefix(NOT_RIGHT).split())
    elif report.outcome == BLANK and answer:
        yield _(IN_CELL).format(name=name)
    if report.outcome != FAILED:
        others = [
            entry["name"] for n, entry in exercises.items() if n != number and "name" in entry
        ]
        strays = [c for c in added if c in setting or not any(sets(c, other) for other in others)]
        near = _section(notebook, number)
        strays = [c for c in strays if c.id in near or c in setting or _may_answer(c, name)]
        strays.sort(key=lambda cell: (name not in cell.source, cell.id not in near))
        if strays:
            yield _(ELSEWHERE).format(cells=", ".join(map(opening, strays[:3])))
        elif holders := [c for c in work if c is not answer and name in c.source]:
            yield _(ELSEWHERE).format(cells=opening(holders[0]))  # a cell of another exercise


def _essay_at_the_end(
    notebook: NotebookNode, exercises: Mapping[str, Any], number: str
) -> Iterator[str]:
    """Text in an added cell keeps an empty essay waiting for marks. This is for code."""
    answer = [cell for cell in notebook.cells if grade_id(cell) == cell_id("answer", number)]
    if answer and is_grade(answer[0]) and determine_grade(answer[0])[0] == 0:
        names = [entry["name"] for entry in exercises.values() if "name" in entry]
        end = takewhile(lambda cell: grade_id(cell) in (None, SELF_CHECK), notebook.cells[::-1])
        if cells := [c for c in end if not grade_id(c) and not any(sets(c, n) for n in names)]:
            yield _(ELSEWHERE).format(cells=", ".join(map(opening, cells[::-1][:3])))


def _error(sentence: str, cell: NotebookNode, error: str) -> Iterator[str]:
    yield sentence.format(cell=opening(cell), error=error)
    if error in MISHAPS:
        yield _(MISHAPS[error])


def _may_answer(cell: NotebookNode, name: str) -> bool:
    signs = r"[0-9]|\bdef |\blambda\b|!\[|\bModel\b|\b[a-hA-H]\W*$"  # the last is a choice's letter
    return name in cell.source or bool(re.search(signs, cell.source))


def _section(notebook: NotebookNode, number: str) -> set[str]:
    """The ids of the cells from an exercise's statement to the next one."""
    ids, inside = set(), False
    for cell in notebook.cells:
        if (name := grade_id(cell) or "").startswith("statement-"):
            inside = name == cell_id("statement", number)
        if inside:
            ids.add(cell.id)
    return ids
