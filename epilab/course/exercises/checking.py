"""Check a reader's answer to an exercise."""

import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np

from epilab.course.exercises import primers, wording
from epilab.course.exercises.feedback import Feedback, unanswered
from epilab.course.exercises.functions import check_function
from epilab.course.exercises.kinds import RIGHT, Choice, Code, Declare, Numeric, Part
from epilab.course.exercises.typed_answers import judge


def check(exercise: str, answer: Any) -> Feedback:
    """Check an answer to the exercise with this number.

    `answer` is a number, text such as "0,25" or "6.6 years", or a list of these if several are
    asked; the letter of a choice; or the function or the model that the exercise asks for.

    >>> check("1.2", "")
    Not answered yet.
    >>> check("1.2", "R₀ = 0,54 × 4")
    ✓ Correct.
    """
    found = primers.find_anywhere(exercise)
    if isinstance(found, Numeric):
        return check_numbers(found.key(), answer)
    if isinstance(found, Choice):
        return check_choice(found.key(), answer)
    if isinstance(found, Code):
        return check_function(found, answer)
    if isinstance(found, Declare):
        from epilab.course.exercises.models import check_model, model_key  # SymPy is slow to load

        return check_model(model_key(found), answer, found.measures)
    raise ValueError(f"Exercise {exercise} is answered in words. Compare yours with its solution.")


def check_numbers(key: Sequence[Part], answer: Any) -> Feedback:
    """Judge each part of a numeric answer."""
    answers = listed(answer)
    if all(map(is_blank, answers)):
        return unanswered()
    if len(answers) != len(key):
        wanted = wording.ONE_NUMBER if len(key) == 1 else wording.SEVERAL_NUMBERS
        return Feedback(False, wanted.format(count=len(key)))
    messages = [
        wording.UNANSWERED if is_blank(given) else judge(part, given)
        for part, given in zip(key, answers, strict=True)
    ]
    if set(messages) == {wording.CORRECT} or len(key) == 1:
        return Feedback(messages[0] == wording.CORRECT, messages[0])
    lines = (f"{part.label}: {message}" for part, message in zip(key, messages, strict=True))
    return Feedback(False, "\n  ".join(lines))


def check_choice(key: Sequence[str | None], answer: Any) -> Feedback:
    """Judge a letter, such as "b" or "(B)", by the replies to the choices in the order shown."""
    if isinstance(answer, list | tuple) and len(answer) == 1:
        (answer,) = answer
    if is_blank(answer):
        return unanswered()
    last = ascii_lowercase[len(key) - 1]
    letter = isinstance(answer, str) and re.fullmatch(rf"\W*([a-{last}])\W*", answer.lower())
    if not letter:
        return Feedback(False, wording.ONE_LETTER.format(last=last))
    reply = key[ascii_lowercase.index(letter[1])]
    return Feedback(reply is RIGHT, reply or wording.CORRECT)


def listed(answer: Any) -> list[Any]:
    """The parts of a numeric answer."""
    return list(answer) if isinstance(answer, list | tuple) or np.ndim(answer) == 1 else [answer]


def is_blank(answer: Any) -> bool:
    return answer is None or answer is ... or (isinstance(answer, str) and not answer.strip())
