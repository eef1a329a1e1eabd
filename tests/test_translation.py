"""Choosing a language, reading catalogues, and what results and figures show in Spanish."""

import subprocess
import sys
from string import Formatter

import pandas as pd
import pytest
from babel.messages.extract import extract_from_dir

import epilab
from epilab import catalog, translation
from epilab.display.diagrams.key import words
from epilab.display.diagrams.labels import abbreviate, typeset
from epilab.display.explorer import BUILDING
from epilab.model.declaration import structure_of
from epilab.translation import _, read_catalogue, speaking

SPANISH = read_catalogue(translation.LOCALES / "es.po")
PULSED = epilab.Model(
    [("S", "I", "b*S*I"), ("I", None, "I")], ["I"], {"b": 1}, pulses=[("S", "V", 0.5, [3])]
)


@pytest.fixture(autouse=True)
def unchosen(monkeypatch):
    monkeypatch.setattr(translation, "_chosen", None)
    monkeypatch.delenv(translation.VARIABLE, raising=False)


def test_the_choice_overrides_the_environment(monkeypatch):
    assert _("Hint") == "Hint"
    monkeypatch.setenv("EPILAB_LANGUAGE", "es_MX")
    assert _("Hint") == "Pista"
    epilab.language("en")
    assert _("Hint") == "Hint"
    epilab.language("ES")
    assert (_("Hint"), _("In no catalogue")) == ("Pista", "In no catalogue")


@pytest.mark.parametrize("code", ["fr", "", None, "../es"])
def test_an_unknown_language_is_refused_and_changes_nothing(code):
    with pytest.raises(ValueError, match='Choose "en" or "es"'):
        epilab.language(code)
    assert translation.current() == "en"


def test_english_does_not_load_babel():
    script = "import sys, epilab; epilab.check('1.2', 1); sys.exit('babel' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_catalogue_saved_on_windows_gives_its_finished_entries(tmp_path):
    text = 'msgid "a"\nmsgstr "ñ"\n\n#, fuzzy\nmsgid "b"\nmsgstr "x"\n\nmsgid "c"\nmsgstr ""\n'
    (path := tmp_path / "page.po").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert read_catalogue(path) == {"a": "ñ"}
    path.write_bytes(text.encode("cp1252"))
    with pytest.raises(ValueError, match="page.po.*UTF-8"):
        read_catalogue(path)


def test_every_sentence_has_its_spanish_with_the_same_fields():
    def fields(text):
        return {field[1] for field in Formatter().parse(text)} - {None}

    found = {entry[2] for entry in extract_from_dir(translation.LOCALES.parent)}
    assert {s: fields(SPANISH[s]) for s in found & SPANISH.keys()} == {s: fields(s) for s in found}


def small(method):
    return method(catalog.sir(N=6), {"S": 5, "I": 1}, [0, 1])


@pytest.mark.parametrize(
    "result, text, rich",
    [
        (catalog.sir, "Modelo con S, I, R", ""),
        (lambda: PULSED, "0.5 en t = 3", ""),
        (
            lambda: epilab.equilibria(catalog.endemic_sir()),
            "Equilibrio endémico, estable, periodo ",
            "libre de enfermedad",
        ),
        (lambda: epilab.next_generation(catalog.endemic_sir()), "próxima generación de I", ""),
        (lambda: epilab.routh_hurwitz([1, -1, 2]), "No es estable. Cada", r"\text{No es estable.}"),
        (lambda: epilab.allocate_vaccine([[2]], [100], 10, 1), "tamaño final", "dosis"),
        (lambda: small(epilab.linear_noise), "Ruido lineal en t = 1", "media"),
        (lambda: small(epilab.master_equation), "en 2 instantes, de 0 a 1", "P(estado)"),
        (lambda: epilab.Plot("a", "b").line([0, 1], [0, 1]), "de b en función de a", "Gráfica"),
    ],
)
def test_a_result_is_shown_in_the_language_in_use(result, text, rich):
    made = result()
    english = repr(made)
    with speaking("es"):
        assert text in repr(made)
        if rich:
            assert rich in (getattr(made, "_repr_html_", None) or made._repr_latex_)()
    assert text not in english == repr(made)


def test_a_fit_is_shown_in_spanish_and_keeps_its_column_names():
    epilab.language("es")
    model = epilab.Model([("I", "R", "g*I")], ["I"], {"g": 0.5})
    data = pd.DataFrame({"I": [50, 26, 12]}, index=[1, 2, 3])
    fitted = epilab.fit(model, data, initial={"I": 100}, free=["g"], start=0)
    assert "estimación" in repr(fitted) and list(fitted.intervals) == ["lower", "upper"]


def test_a_diagram_is_drawn_afresh_in_each_language():
    english = epilab.diagram(PULSED)
    with speaking("es"):
        spanish = epilab.diagram(PULSED)
    assert spanish.alt.startswith("Diagrama de flujos. De S a I con tasa b*S*I. Salida de I con")
    assert spanish.body != english.body == epilab.diagram(PULSED).body


def test_the_arrow_of_a_pulse_gives_its_times_in_the_language_in_use():
    pulses = [("S", "V", 0.5, [10]), ("I", "V", 0.2, [20])]
    model = epilab.Model([("S", "I", "S*I")], ["I"], {}, pulses=pulses)
    with speaking("es"):
        labels, _key = abbreviate(structure_of(model), 13)
    assert [label.partition(r"\;")[2] for label in labels[1:]] == [
        r"\mathrm{en}\;t_{1}",
        r"\mathrm{en}\;t_{2}",
    ]


@pytest.mark.parametrize(
    "note",
    [
        "Dashed arrows are pulses, at",
        "and others. Display the model for all its equations.",
        "Compartments not drawn, with their arrows ({count})",
        "Lines left out of this key ({count}). Display the model instead.",
        "Flows within the shaded bands ({count})",
        "Arrows not drawn ({count})",
        "too deeply nested to draw",
    ],
)
def test_a_diagrams_font_has_the_letters_of_its_notes(note):
    assert SPANISH[note].isascii()  # Computer Modern has no accented letters
    assert typeset(words(SPANISH[note].format(count=3))).size.real > 0


def test_an_explorers_button_is_in_spanish(monkeypatch):
    monkeypatch.setenv(BUILDING, "1")
    epilab.language("es")
    shown = epilab.explore(lambda k: {"k": k}, k=epilab.Slider(1, 3, 1, play=True))
    page = shown._repr_mimebundle_()
    assert 'data-pause="Pausar" hidden>Reproducir<' in page["text/html"]
    assert page["text/plain"].startswith("Explorador en k = ")
