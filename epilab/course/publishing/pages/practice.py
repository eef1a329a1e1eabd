"""Sphinx hooks that let a reader answer exercises on the page, and see which are solved."""

import json
from pathlib import Path
from typing import Any

from docutils.nodes import make_id
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from epilab.course.exercises import primers, spelling, wording
from epilab.course.exercises.cells import belongs_to
from epilab.course.exercises.kinds import Choice, Numeric
from epilab.course.publishing.pages.forms import choice_form, number_form
from epilab.translation import ENGLISH, speaking

DATA = "practice-data.js"  # written by each build
Cell = dict[str, Any]


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("epilab.course.publishing.pages.core_path")
    app.connect("source-read", prepare_notebook)
    app.connect("env-updated", write_data)
    app.add_css_file("practice.css")
    for script in (DATA, "numbers.js", "answers.js", "progress.js"):
        app.add_js_file(script, loading_method="defer")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def prepare_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    """Swap answer cells for forms, and frame the questions along the way."""
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    for path in primers.files():
        app.env.note_dependency(str(path))
    notebook = json.loads(source[0])
    cells: list[Cell] = []
    framed = set()
    for cell in notebook["cells"]:
        number, role = belongs_to(cell)
        if role == "statement" and not "".join(cell["source"]).startswith("#"):
            framed.add(number)
        cells += _for_the_page(cell, number, role, number in framed) if number else [cell]
    source[0] = json.dumps(notebook | {"cells": cells})


def _for_the_page(cell: Cell, number: str, role: str, framed: bool) -> list[Cell]:
    def markdown(text: str) -> list[Cell]:
        return [{"cell_type": "markdown", "id": cell["id"], "metadata": {}, "source": text}]

    text = "".join(cell["source"])
    if role == "help":
        status = f'<div class="epilab-status" data-exercise="{number}"></div>'
        return markdown(f"{text}\n\n{status}" + ("</div>" if framed else ""))
    if role == "statement" and not framed:
        return [cell]
    if role == "statement":  # with the anchor that it has as a heading in English
        with speaking(ENGLISH):
            title = primers.find_anywhere(number).title
            anchor = make_id(wording.HEADING.format(number=number, title=title))
        return markdown(f'<div class="epilab-question" id="{anchor}">\n\n{text}')
    exercise = primers.find_anywhere(number)
    if isinstance(exercise, Choice):
        return markdown(choice_form(exercise)) if role == "choices" else []
    if isinstance(exercise, Numeric):
        return markdown(number_form(exercise))
    return [cell | {"metadata": {"tags": ["remove-output"]}}]


def write_data(app: Sphinx, env: BuildEnvironment) -> None:
    """Give the scripts their words, the spellings of numbers, and each page's exercises."""
    if app.builder.format != "html":
        return
    pages = {}
    for docname in sorted(env.found_docs):
        if (path := Path(env.doc2path(docname))).suffix == ".ipynb":
            found = map(belongs_to, json.loads(path.read_bytes())["cells"])
            if numbers := [number for number, role in found if role == "help"]:
                pages[app.builder.get_target_uri(docname)] = numbers
    static = Path(app.outdir, "_static")
    static.mkdir(parents=True, exist_ok=True)
    (static / DATA).write_text(data_script(pages, bool(app.config.epilab_original)), "utf-8")


def data_script(pages: dict[str, list[str]], nested: bool = False) -> str:
    """A `nested` edition is in a folder of the English one, and shares its progress."""
    data = {"words": wording.PAGE, "spelling": spelling.tables(), "pages": pages}
    return f"globalThis.epilab = {json.dumps(data | {'nested': nested})};\n"
