"""Each student's own numbers, drawn from the course's secret."""

import hmac
import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from epilab.course.exercises.kinds import Choice, Numeric

ATTEMPTS = 40
# Answers two tolerances apart share no accepted value, so not even a rounded copy passes.
APART = 2.0


def keyed(secret: bytes, *labels: Any) -> str:
    """A code that depends on `labels`, and that nobody can work out without the secret."""
    return hmac.new(secret, json.dumps(labels).encode(), "sha256").hexdigest()


def deal(
    secret: bytes,
    assignment: str,
    number: str,
    exercise: Numeric,
    students: Iterable[str],
    taken: Sequence[Sequence[float]] = (),
) -> dict[str, dict[str, float]]:
    """Numbers for each student id, whatever their order.

    A student gets the first draw of their own sequence whose answer is apart from the book's,
    from those `taken` already and from their classmates'; or, failing that, the farthest.
    """
    answers = [_answer(exercise, None), *taken]
    dealt = {}
    for student in sorted(students, key=lambda student: keyed(secret, assignment, student)):
        random = _random(secret, assignment, student, number)
        draws = []
        for _ in range(ATTEMPTS):
            numbers = exercise.draw(random)
            answer = _answer(exercise, numbers)
            gaps = _gaps(answer, answers, exercise.tolerance)
            draws.append((gaps.min() if gaps[0] > APART else -1, numbers, answer))
            if gaps.min() > APART:
                break
        _, dealt[student], answer = max(draws, key=lambda draw: draw[0])
        answers.append(answer)
    return dealt


def shuffle(
    secret: bytes, assignment: str, number: str, exercise: Choice, students: Iterable[str]
) -> dict[str, list[int]]:
    """An order of the choices for each student id."""
    return {s: exercise.draw(_random(secret, assignment, s, number)) for s in students}


def _random(secret: bytes, *labels: str) -> np.random.Generator:
    return np.random.default_rng(int(keyed(secret, *labels), 16))


def sharing(answers: Sequence[Sequence[float]], tolerance: float) -> int:
    """How many students have an exact answer that would pass for a classmate's too."""
    return sum(int((_gaps(answer, answers, tolerance) <= 1).sum() > 1) for answer in answers)


def _answer(exercise: Numeric, numbers: dict[str, float] | None) -> list[float]:
    values = exercise.worked(numbers)
    return [float(values[name]) for name in exercise.asks]


def _gaps(answer: Sequence[float], others: Sequence[Sequence[float]], tolerance: float) -> Any:
    """The distance to each other answer in tolerances. All parts must be right, so one decides."""
    mine, theirs = np.array(answer), np.array(others)
    return (abs(mine - theirs) / (tolerance * (abs(mine) + abs(theirs)) / 2)).max(axis=1)
