"""The forms that stand for answer cells on a built page. static/answers.js checks them."""

import json
from html import escape

from epilab.course.exercises import wording
from epilab.course.exercises.kinds import RIGHT, Choice, Numeric
from epilab.course.exercises.typed_answers import page_key

VERDICT = '<span class="epilab-verdict" role="status"></span>'


def number_form(exercise: Numeric) -> str:
    """HTML with a field for each number."""
    fields = "".join(
        f'<div class="epilab-part"><label><span>{escape(part.label)}</span>'
        f'<input type="text" autocomplete="off" autocapitalize="off" spellcheck="false" '
        f'data-key="{escape(json.dumps(page_key(part)))}"></label>{VERDICT}</div>'
        for part in exercise.key()
    )
    return (
        f'<form class="epilab-answer" hidden {_named(exercise.number)}>'
        f"{fields}<button>{escape(wording.CHECK)}</button></form>"
    )


def choice_form(exercise: Choice) -> str:
    """Markdown, since a choice may hold mathematics. Without scripts it is a plain list."""
    options = [
        f'<label><input type="radio" name="choice" hidden data-right="{int(reply is RIGHT)}" '
        f'data-reply="{escape(" ".join((reply or wording.CORRECT).split()))}">'
        f"<span>{choice}</span></label>"
        for choice, reply in zip(exercise.lettered(), exercise.key(), strict=True)
    ]
    button = f"<button hidden>{escape(wording.CHECK)}</button>"
    return "\n\n".join(
        [
            f'<form class="epilab-choice" autocomplete="off" {_named(exercise.number)}>',
            *options,
            f'<div class="epilab-part">{button}{VERDICT}</div></form>',
        ]
    )


def _named(number: str) -> str:
    label = escape(wording.ANSWER_TO.format(number=number))
    return f'data-exercise="{number}" aria-label="{label}"'
