"""What a grading folder adds to nbgrader, through its nbgrader_config.py.

Being nbgrader's own settings, they apply to `nbgrader autograde` and the formgrader too.
"""

from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output
from nbgrader import preprocessors as stock
from nbgrader.utils import is_grade, is_solution
from traitlets import Unicode
from traitlets.config import Config

from epilab.course.teaching.folder import Assignment, read_json
from epilab.course.teaching.grading.doubts import MISHAPS, doubts
from epilab.course.teaching.grading.feedback_page import LANGUAGE, FeedbackPage
from epilab.course.teaching.grading.kernels import Contained
from epilab.course.teaching.grading.restoring import restored
from epilab.course.teaching.grading.running import error_in, run_twice
from epilab.course.teaching.keys import language_of, translation
from epilab.course.teaching.marking import KEYS, PASSED, STUDENT
from epilab.course.teaching.notebooks import grade_id, literal, personalised
from epilab.translation import ENGLISH, _, speaking

Step = tuple[NotebookNode, dict[str, Any]]
FOR_STUDENT = "translated_notes"  # beside "notes" in a graded notebook's metadata


def configure(c: Config, config_file: str) -> None:
    """Set nbgrader up for the grading folder that holds `config_file`."""
    root = str(Path(config_file).resolve().parent)
    c.CourseDirectory.root = c.InFolder.root = root
    c.ClearSolutions.code_stub = {"python": "# Your code here."}
    c.Autograde.sanitize_preprocessors = [
        Restore,
        stock.ClearOutput,
        stock.DeduplicateIds,
        stock.OverwriteKernelspec,
        stock.OverwriteCells,
        Personalise,
        stock.CheckCellMetadata,
    ]
    c.Autograde.autograde_preprocessors = [
        Run,
        stock.LimitOutput,
        stock.SaveAutoGrades,
        stock.AssignLatePenalties,
        stock.CheckCellMetadata,
    ]
    c.GenerateFeedback.preprocessors = [
        Withhold,
        stock.GetGrades,
        "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
    ]
    c.GenerateFeedback.exporter_class = FeedbackPage
    c.Execute.iopub_timeout = 30  # a loop that prints leaves a long queue
    c.Execute.shutdown_kernel = "immediate"
    c.Execute.record_timing = False


class InFolder(stock.NbGraderPreprocessor):
    """A step that reads the keys. It leaves an instructor's own nbgrader assignments alone."""

    root = Unicode().tag(config=True)

    def assignment(self, resources: dict[str, Any]) -> Assignment | None:
        assignment = Assignment(Path(self.root), resources["nbgrader"]["assignment"])
        return assignment if assignment.keys.exists() else None


class Restore(InFolder):
    def preprocess(self, nb: NotebookNode, resources: dict[str, Any]) -> Step:
        if assignment := self.assignment(resources):
            release = nbformat.read(assignment.release, as_version=4)
            keys, student = read_json(assignment.keys), resources["nbgrader"]["student"]
            submitted, notes = nb, {}
            for audience, language in _audiences(keys, student).items():
                with speaking(language):
                    nb, notes[audience] = restored(submitted, release, keys, student)
            nb.metadata.setdefault("epilab", {}).update(notes)
        return nb, resources


class Personalise(InFolder):
    def preprocess(self, nb: NotebookNode, resources: dict[str, Any]) -> Step:
        if assignment := self.assignment(resources):
            keys, student = read_json(assignment.keys), resources["nbgrader"]["student"]
            nb = personalised(nb, keys, student, answered=True)
        return nb, resources


class Run(Contained, InFolder):
    """Run a notebook as far as it goes. A test earns marks only by saying that it passed."""

    def preprocess(self, nb: NotebookNode, resources: dict[str, Any]) -> Step:
        if not (assignment := self.assignment(resources)):
            return stock.Execute(parent=self).preprocess(nb, resources)
        keys, student = read_json(assignment.keys), resources["nbgrader"]["student"]
        self.variables = {KEYS: str(assignment.keys), STUDENT: student}
        with self.session(nb, resources) as execute, speaking(language_of(keys, student)):
            reports, stopped = run_twice(nb, execute)
        for audience, language in _audiences(keys, student).items():
            with speaking(language):
                nb.metadata["epilab"][audience] += doubts(nb, keys["exercises"], reports, stopped)
        for cell in nb.cells:
            if report := reports.get(cell.id):
                # nbgrader gives a test cell no marks if it wrote to stderr.
                stream = "stdout" if report.outcome == PASSED else "stderr"
                cell.outputs = [new_output("stream", name=stream, text=report.text)]
        return nb, resources


class Withhold(InFolder):
    """Keep to verdicts in feedback: what ran beside the hidden tests could have printed them."""

    def preprocess(self, nb: NotebookNode, resources: dict[str, Any]) -> Step:
        if not (assignment := self.assignment(resources)):
            return nb, resources
        keys, student = read_json(assignment.keys), resources["nbgrader"]["student"]
        resources[LANGUAGE] = language_of(keys, student)
        with speaking(resources[LANGUAGE]):
            self.withhold(nb, resources)
        if cells := translation(keys, student)["cells"]:
            _translate_untouched(nb, nbformat.read(assignment.release, as_version=4), cells)
        return nb, resources

    def withhold(self, nb: NotebookNode, resources: dict[str, Any]) -> None:
        for cell in nb.cells:
            if is_test := is_grade(cell) and not is_solution(cell):
                stock.ClearHiddenTests(parent=self).preprocess_cell(cell, resources, 0)
            if cell.cell_type == "code":
                kept = cell.outputs if is_test else []
                cell.outputs = [_stopped(error)] if (error := error_in(cell)) else kept
        about, line = nb.metadata.get("epilab", {}), _("**Note:** {note}.")
        if notes := about.get(FOR_STUDENT, about.get("notes")):
            text = "\n".join("- " + line.format(note=literal(n.removesuffix("."))) for n in notes)
            nb.cells.insert(0, new_markdown_cell(text, id="notes"))


def _audiences(keys: dict[str, Any], student: str) -> dict[str, str]:
    """The language of each list of notes. The table's are in English, and the student's last."""
    language = language_of(keys, student)
    return {"notes": ENGLISH} | ({} if language == ENGLISH else {FOR_STUDENT: language})


def _translate_untouched(nb: NotebookNode, release: NotebookNode, cells: dict[str, str]) -> None:
    """Tests and blanks are graded as the template has them, and shown as they were handed out."""
    english = {grade_id(cell): cell.source for cell in release.cells}
    for cell in nb.cells:
        if (name := grade_id(cell)) in cells and cell.source == english.get(name):
            cell.source = cells[name]


def _stopped(error: str) -> NotebookNode:
    text = _("This cell raised {error}.").format(error=error)
    text += f" {_(MISHAPS[error])}" if error in MISHAPS else ""
    return new_output("stream", name="stderr", text=text)
