"""Lay exercises out as notebook cells."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from epilab.course.exercises import loading, primers, wording
from epilab.course.exercises.kinds import Answerable, Choice, Code, Declare, Exercise

PREFIX = "exercise-"  # starts the id of every cell made here
CELL_ID = re.compile(rf"{PREFIX}([0-9]+|[A-Z])-([0-9]+)(?:-(choices|answer|help))?")
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
PLACE = re.compile(r"<!--\s*exercise:?\s+(\S+?)\s*-->")  # ends the cell that a question follows


def belongs_to(cell: Mapping[str, Any]) -> tuple[str, str]:
    """The number of a cell's exercise and the cell's role in it, or two empty texts."""
    match = CELL_ID.fullmatch(cell.get("id", ""))
    return (f"{match[1]}.{match[2]}", match[3] or "statement") if match else ("", "")


def with_exercises(cells: Sequence[NotebookNode], chapter: int | None) -> list[NotebookNode]:
    """A notebook's cells with every exercise cell written afresh. A primer has no `chapter`.

    An exercise follows the Markdown cell that ends with <!-- exercise 1.7 -->. A chapter's
    other exercises come last.
    """
    written, placed = [], []
    for cell in cells:
        if cell.get("id", "").startswith(PREFIX):
            continue
        written.append(cell)
        for number in _placed_after(cell):
            if number in placed:
                raise ValueError(f"Exercise {number} is placed twice. Remove one of its marks.")
            placed.append(number)
            written += exercise_cells(primers.find_anywhere(number), along_the_way=True)
    if chapter and chapter in loading.chapters():
        for number, exercise in loading.exercises_of(chapter).items():
            written += [] if number in placed else exercise_cells(exercise)
    return written


def _placed_after(cell: NotebookNode) -> list[str]:
    first = PLACE.search(cell.source) if cell.cell_type == "markdown" else None
    if first and PLACE.sub("", cell.source[first.start() :]).strip():
        raise ValueError(f"Text follows {first[0]} in its cell. Split the cell after that mark.")
    return PLACE.findall(cell.source) if first else []


def exercise_cells(exercise: Exercise, along_the_way: bool = False) -> list[NotebookNode]:
    """The statement, the place for an answer, and the folded hint and solution."""
    stem = PREFIX + exercise.number.replace(".", "-")
    names = {"number": exercise.number, "title": exercise.title}
    # A heading in the middle of a chapter would claim the text after the question.
    question, heading = wording.QUESTION.format(**names), wording.HEADING.format(**names)
    title = f"**{question}**" if along_the_way else f"### {heading}"
    statement = exercise.question if isinstance(exercise, Choice) else exercise.text("statement")
    cells = [new_markdown_cell(f"{title}\n\n{statement}", id=stem)]
    if isinstance(exercise, Choice):
        cells.append(new_markdown_cell(exercise.options(), id=f"{stem}-choices"))
    if isinstance(exercise, Answerable):
        source, name = answer_source(exercise)
        checked = f'{source}\nepilab.check("{exercise.number}", {name})'
        cells.append(new_code_cell(checked, id=f"{stem}-answer"))
    folded = "\n\n".join(_folded(exercise, part) for part in wording.FOLDED)
    return [*cells, new_markdown_cell(folded, id=f"{stem}-help")]


def answer_source(exercise: Answerable) -> tuple[str, str]:
    """The code that a reader fills in, and the name that it defines."""
    if isinstance(exercise, Code):
        return exercise.starter + "\n\n", exercise.reference.__name__
    if isinstance(exercise, Declare):
        return exercise.starter + "\n", exercise.reference.__name__
    labels = [wording.LETTER_HERE] if isinstance(exercise, Choice) else [*exercise.asks.values()]
    if len(labels) == 1:
        return f'answer = ""  # {labels[0]}', "answer"
    return "\n".join(["answer = [", *(f'    "",  # {label}' for label in labels), "]"]), "answer"


def _folded(exercise: Exercise, part: str) -> str:
    return (
        f'<details class="epilab-{part}">\n<summary>{wording.FOLDED[part]}</summary>\n\n'
        f"{exercise.text(part)}\n\n</details>"
    )
