"""nbgrader's page of feedback, with the fixed words of its template in the student's language."""

import re
from html import escape
from typing import Any

from nbconvert.exporters import HTMLExporter
from nbformat import NotebookNode

from epilab.translation import ENGLISH, N_, _, speaking

LANGUAGE = "epilab_language"  # among nbconvert's resources, where hooks.Withhold puts it
# Each phrase after the markup that leads up to it, which tells it from a student's own words.
PHRASES = [
    (r'<li><a href="#[^"]*">', N_("Test cell")),
    (r'<li><a href="#[^"]*">', N_("Written response")),
    (r'<li><a href="#[^"]*">', N_("Comment")),
    (r'<li class="late-penalty">', N_("Late submission penalty")),
    (r'(?:<h4>[^<]*|</a> |"late-penalty">[^<(]*)\(|<span class="pull-right">\s*', N_("Score:")),
    (r'<a href="#top">', N_("(Top)")),
    (r'<span class="nbgrader-label">', N_("Student's answer")),
    (r'<span class="nbgrader-label">', N_("Grade cell:")),
    (r'<div class="panel-footer">\s*<div>\s*<b>', N_("Comments:")),
]


class FeedbackPage(HTMLExporter):
    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: dict[str, Any] | None = None, **options: Any
    ) -> tuple[str, dict[str, Any]]:
        page, resources = super().from_notebook_node(nb, resources, **options)
        if (language := resources.get(LANGUAGE, ENGLISH)) == ENGLISH:
            return page, resources
        with speaking(language):
            for markup, phrase in PHRASES:
                new = escape(_(phrase)).replace("\\", r"\\")
                page = re.sub(f"({markup}){re.escape(phrase)}", rf"\g<1>{new}", page)
        return page.replace("<html>", f'<html lang="{language}">', 1), resources
