"""Exercises in Spanish: other words, and the same numbers, units and tests."""

import ast
import json
import re
from dataclasses import replace

import numpy as np
import pytest

import epilab
from epilab.course import contents
from epilab.course.exercises import loading, primers
from epilab.course.exercises.cells import exercise_cells
from epilab.course.exercises.checking import check_numbers
from epilab.course.exercises.kinds import Choice, Code, Declare, Numeric
from epilab.course.exercises.remarks import remarks, reworded
from epilab.course.exercises.translated import in_words, passages
from epilab.course.exercises.typed_answers import page_key, read
from epilab.course.publishing.pages.forms import number_form
from epilab.course.publishing.pages.practice import data_script
from epilab.translation import speaking

BOOK = {n: e for c in loading.files() for n, e in loading.exercises_of(c).items()}
BOOK |= primers.exercises()
NUMERIC = [number for number, exercise in BOOK.items() if isinstance(exercise, Numeric)]


def code_of(listing):
    tree = ast.parse(listing)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.dump(tree)


@pytest.mark.parametrize("number", BOOK)
def test_every_passage_is_translated_and_nothing_else_changes(number):
    english = BOOK[number]
    other = in_words(english, {text: f"¡{text}!" for text in passages(english)})
    for part in ("statement", "hint", "solution"):
        assert "¡" in other.text(part)
        assert re.sub("[¡!\n ]", "", other.text(part)) == re.sub("[!\n ]", "", english.text(part))
    for name in ("mistakes", "demands", "measures", "choices"):
        assert [*getattr(other, name, ())] == [f"¡{x.strip()}!" for x in getattr(english, name, ())]
    if isinstance(english, Numeric | Choice):
        assert other.draw(np.random.default_rng(1)) == english.draw(np.random.default_rng(1))
    if isinstance(english, Numeric):
        assert [(p.value, p.unit) for p in other.key()] == [
            (p.value, p.unit) for p in english.key()
        ]
        words = [v for v in english.worked().values() if isinstance(v, str)]
        assert not [v for v in words if re.search(r"(?<![\\a-z])[a-z]{3}", v)], "computed words"
    if isinstance(english, Code | Declare):
        assert all(remark.startswith("¡") for remark in remarks(other.listing) if remark)
        assert code_of(other.listing) == code_of(english.listing)


def test_a_remark_stays_a_remark_whatever_its_translation():
    source = 'def f(x):\n    """One."""\n    return "# no"  # two\n'
    new = reworded(source, {"One.": 'Uno\n\nes """ y "x"', "two": "dos\nx = 3", "no": "sí"})
    assert code_of(new) == code_of(source) and new.endswith('"# no"  # dos x = 3\n')


@pytest.mark.parametrize(
    "label, unit",
    [
        ("Nuevas (alumnos por día)", "alumnos por día"),
        ("Nuevas (alumnos por año)", "boys per day"),
        ("Nuevas (pibes por día)", "boys per day"),
        ("Nuevas", "boys per day"),
    ],
)
def test_a_label_cannot_change_the_unit(label, unit):
    (part,) = in_words(BOOK["1.8"], {"New infections (boys per day)": label}).key()
    assert (part.label, part.unit) == (label, unit)
    assert check_numbers([part], "315 alumnos por semana")  # 1.5 × 40 × 600 / 800 = 45 a day


def test_a_translation_that_loses_a_number_or_a_choice_is_not_used():
    statement = passages(BOOK["1.2"])[1]
    spoilt = in_words(BOOK["1.2"], {statement: statement.replace("<<D>>", "4")})
    assert spoilt.text("statement", {"D": 7}) == BOOK["1.2"].text("statement", {"D": 7})
    merged = in_words(BOOK["1.7"], {"At least 73": "Unos 73", "At most 73": "Unos 73"})
    assert merged.options() == BOOK["1.7"].options()


def test_the_notebook_and_the_page_follow_a_courses_catalogue(tmp_path, monkeypatch):
    words = {
        "From contacts to R₀": "De contactos a R₀",
        "That is β, the cases caused in one day. A case lasts longer.": "Eso es β.",
    }
    (folder := tmp_path / "book/locales/es").mkdir(parents=True)
    entries = [f'msgid "{a}"\nmsgstr "{b}"\n' for a, b in words.items()]
    (folder / "01-sir-epidemic.po").write_text("\n".join(entries), "utf-8")
    monkeypatch.setenv(contents.COURSE, str(tmp_path))
    with speaking("es"):
        replies = [repr(epilab.check("1.2", x)) for x in ("2,16", 0.54, "")]
        assert replies == ["✓ Correcto.", "✗ Eso es β.", "Aún sin responder."]
        assert "no se puede leer" in epilab.check("1.2", "?").message
        assert "no devuelve nada" in epilab.check("1.5", lambda *given: None).message
        assert "Pasa el modelo" in epilab.check("1.14", 3).message
        first, *rest = exercise_cells(loading.exercises_of(1)["1.2"])
        assert first.source.startswith("### Ejercicio 1.2: De contactos a R₀")
        assert "<summary>Pista<" in rest[-1].source
        assert all(x in number_form(loading.find("1.2")) for x in ("Comprobar", "Eso es"))
        assert "Ejercicios resueltos" in data_script({})
    assert repr(epilab.check("1.2", 2.16)) == "✓ Correct."
    assert loading.find("1.2").title == "From contacts to R₀"


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("noun", ["runs", "simulaciones", "corridas"])
def test_runs_may_be_named(language, noun):
    with speaking(language):
        assert epilab.check("11.8", f"10000 {noun}")
        assert not epilab.check("11.8", "10000 beds")


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("number", NUMERIC)
def test_an_answer_may_name_what_its_question_counts(number, language):
    with speaking(language):
        exercise = primers.find_anywhere(number)
    question = r"(?i)(?:how\s+many|cuánt[oa]s)\s+(\w+s|people|children)\b(?<!\bis)"
    for noun in re.findall(question, exercise.statement):
        if noun not in ("times", "veces", "days", "días", "years", "años"):  # they are units
            assert any(read(f"7 {noun}", p.unit, p.nouns).values for p in exercise.key()), noun


def test_an_instructors_own_nouns_are_read_but_no_word_that_changes_the_size():
    own = replace(
        BOOK["1.2"], statement="How many\n  herds, in thousands?", asks={"r0": "Farms culled, k"}
    )
    for text, right in [("herds", True), ("farms culled", True), ("k", False), ("cows", False)]:
        assert bool(check_numbers(own.key(), f"2.16 {text}")) == right
    assert not check_numbers(own.key(), "2.16 thousands")
    assert "herds" in json.dumps(page_key(own.key()[0]))
