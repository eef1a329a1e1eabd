"""The order in which a restored notebook is run, and the reports of its tests."""

from collections.abc import Callable
from typing import NamedTuple

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from epilab.course.teaching.marking import NOT_RIGHT, PASSED, REPORT
from epilab.course.teaching.notebooks import NOT_GRADED, grade_id
from epilab.translation import N_, _

UNTESTED = "untested"
TIMED_OUT = "KeyboardInterrupt"
DIED = N_("The code stopped Python, and later cells did not run.")
ENDLESS = N_("The code would not stop, and later cells did not run.")
TOO_SLOW = N_("Your code ran out of time.")
NOT_RUN = N_("Your code kept this test from running.")


class Report(NamedTuple):
    outcome: str
    text: str  # for the student


def run_twice(
    notebook: NotebookNode, execute: Callable[[NotebookNode, int], object]
) -> tuple[dict[str, Report], str]:
    """The report of each test by its cell's id, and why the run ended early, if it did.

    A test runs in its place, before later cells can change what its answer depends on. If it
    fails, it runs again at the end, because students also answer further down. Before that, cells
    that lacked a name get another go, because students run cells out of order.
    """
    cells = notebook.cells
    tests = [i for i, cell in enumerate(cells) if _is_test(cell)]
    reports = {cells[i].id: Report(UNTESTED, NOT_RIGHT + _(NOT_RUN)) for i in tests}

    def run(indices: list[int]) -> None:
        for i in indices:
            execute(cells[i], i)
            if i in tests:
                reports[cells[i].id] = _report(cells[i])

    def lacking() -> list[int]:
        return [i for i, cell in enumerate(cells) if error_in(cell) == "NameError"]

    try:
        run([i for i, cell in enumerate(cells) if grade_id(cell) not in NOT_GRADED])
        failed = [i for i in tests if reports[cells[i].id].outcome != PASSED]
        if again := [i for i in failed if error_in(cells[i]) != TIMED_OUT]:
            before = len(cells)
            while 0 < len(now := lacking()) < before:
                before = len(now)
                run(now)
            run(again)
    except DeadKernelError:
        return reports, DIED
    except CellTimeoutError:
        return reports, ENDLESS
    return reports, ""


def error_in(cell: NotebookNode) -> str:
    """The name of the exception that ended a cell, if one did."""
    return next((o.ename for o in cell.get("outputs", []) if o.output_type == "error"), "")


def _is_test(cell: NotebookNode) -> bool:
    return is_grade(cell) and not is_solution(cell) and "teaching.marking" in cell.source


def _report(cell: NotebookNode) -> Report:
    for output in reversed(cell.outputs):
        if report := output.get("data", {}).get(REPORT):
            return Report(report["outcome"], report["text"])
    return Report(
        UNTESTED, NOT_RIGHT + (_(TOO_SLOW) if error_in(cell) == TIMED_OUT else _(NOT_RUN))
    )
