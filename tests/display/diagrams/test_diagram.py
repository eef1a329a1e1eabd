"""Diagrams are checked with Matplotlib's own geometry, which the layout does not use."""

import random
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from epilab import Model, catalog, diagram
from epilab.display.colours import colour_of
from epilab.display.diagrams.diagram import _arrow
from epilab.display.diagrams.labels import abbreviate, typeset, wrap
from epilab.display.diagrams.sketch import _sketches, sketches
from epilab.model.declaration import structure_of


def declare(flows, infected=()):
    ends = {end for flow in flows for end in flow[:2]}
    names = [name for flow in flows for name in re.findall(r"[^\W\d]\w*", flow[2])]
    return Model(flows, infected, {name: 1 for name in names if name not in ends})


def deaths(names):
    return [(name, None, f"mu*{name}") for name in names.split()]


def cohorts(count):
    return catalog.cohort_sir(np.ones((count, count)), [1000] * count)


SIR = [("S", "I", "beta*S*I"), ("I", "R", "gamma*I")]
BOOK = {
    "sir": catalog.sir(),
    "endemic": catalog.endemic_sir(),
    "vaccinated": catalog.vaccinated_sir(),
    "rsv": catalog.rsv(),
    "sairm": catalog.sairm(),
    "sirs": declare([*SIR, ("R", "S", "omega*R")]),
    "seir": declare(
        [(None, "S", "mu*N"), ("S", "E", "beta*S*I/N"), ("E", "I", "sigma*E"), SIR[1]]
        + deaths("S E I R")
    ),
    "ross": declare(
        [("S_h", "I_h", "a*b*S_h*I_v/H"), ("I_h", "S_h", "r*I_h"), (None, "S_v", "mu*M")]
        + [("S_v", "I_v", "a*c*S_v*I_h/H"), *deaths("S_v I_v")]
    ),
    "two cohorts": cohorts(2),
    "three cohorts": cohorts(3),
}


def random_model(seed):
    chance = random.Random(seed)
    names = chance.sample(["S", "E", "I", "R", "V", "A", "H", "I_2", "Dead"], chance.randint(2, 8))
    pairs = [(chance.choice(names[:k]), names[k]) for k in range(1, len(names))]
    pairs += [chance.sample(names, 2) for _ in range(chance.randint(0, 4))]
    pairs += [(name, None) for name in names if chance.random() < 0.5]
    pairs += [(None, name) for name in names if chance.random() < 0.2]
    forms = ["k*{0}", "gamma*{0}", "beta*{0}*{1}/N", "(1 - p)*{0}*(a*{1} + b*{0})/(1 + c*{1})"]
    flows = [(a, b, chance.choice(forms).format(a or b, chance.choice(names))) for a, b in pairs]
    return declare(flows, names[1:2])


def rectangle(centre, size):
    corner = centre - size / 2
    return Bbox.from_bounds(corner.real, corner.imag, size.real, size.imag)


def assert_clear(model, drawing, whole=True):
    assert not whole or len(drawing.ways) == len(model.flows) + len(model.pulses)
    layout = drawing.layout
    centres = zip(drawing.names, layout.boxes, strict=True)
    boxes = {name: rectangle(centre, drawing.box) for name, centre in centres}
    labels = [
        Bbox([ink.min(axis=0), ink.max(axis=0)]).translated(centre.real, centre.imag)
        for text, centre in zip(drawing.labels, layout.labels, strict=True)
        for outline in [typeset(text).outline]
        for ink in [outline.vertices[outline.codes != Path.CLOSEPOLY]]
    ]
    page = rectangle(layout.corner + layout.size / 2, layout.size).padded(0.01)
    solids = [*boxes.values(), *labels]
    assert all(page.count_contains(solid.corners()) == 4 for solid in solids)
    assert not any(a.padded(2).overlaps(b) for a, b in combinations(solids, 2))
    ways = [(*model.flows, *model.pulses)[k] for k in drawing.ways]
    for flow, line, label in zip(ways, layout.arrows, labels, strict=True):
        shaft, head = _arrow(line)
        assert not any(shaft.intersects_bbox(solid.padded(1), filled=False) for solid in solids)
        assert not any(head.intersects_bbox(other) for other in labels)
        assert shaft.intersects_bbox(label.padded(18), filled=False)
        for end, point in ((flow.source, line[0]), (flow.target, line[-1])):
            touched = [
                n for n, box in boxes.items() if box.padded(5).contains(point.real, point.imag)
            ]
            assert touched == ([end] if end else [])
    for a, b in combinations(layout.arrows, 2):  # arrows may cross, but not run together
        assert (abs(a[:, None] - b).min(axis=1) < 3).mean() < 0.5


@pytest.mark.parametrize("name", BOOK)
def test_the_books_models_are_clear_uncrossed_and_fit_the_page(name):
    wide, narrow = sketches(structure_of(BOOK[name]))
    for drawing, column in ((wide, 700), (narrow, 340)):
        assert_clear(BOOK[name], drawing)
        shafts = [_arrow(line)[0] for line in drawing.layout.arrows]
        assert not any(a.intersects_path(b, filled=False) for a, b in combinations(shafts, 2))
        width = max([drawing.layout.size.real, *(typeset(line).size.real for line in drawing.key)])
        assert 17 * column / (width + 8) >= 13  # the size of the letters, in pixels


@pytest.mark.parametrize("seed", range(25))
def test_random_models_are_clear(seed):
    model = random_model(seed)
    for drawing in sketches(structure_of(model)):
        assert_clear(model, drawing)


@pytest.mark.parametrize(
    "flows",
    [
        [(None, "X", "a")],
        [("S", "I", "a*S"), ("S", "I", "b*S"), ("I", "S", "c*I")],
        [("S", "I", f"a_{k}*S") for k in range(5)],
        [(a, b, f"k*{a}") for a, b in combinations("ABCDE", 2)],
        [("S", f"I_{k}", "k*S") for k in range(8)],
        [(f"I_{k}", f"I_{k + 1}", f"k*I_{k}") for k in range(19)],
        [("Niños", "_x", "β*Niños"), ("_x", "a__b_", "2.5*_x^2")],
    ],
    ids=["one box", "three lanes", "five lanes", "all pairs", "star", "chain", "odd names"],
)
def test_awkward_models_are_clear(flows):
    model = declare(flows)
    for drawing in sketches(structure_of(model)):
        assert_clear(model, drawing)


def test_a_chain_runs_rightwards_in_a_column_and_downwards_on_a_phone():
    wide, narrow = (np.diff(d.layout.boxes) for d in sketches(structure_of(BOOK["seir"])))
    assert (wide.real > 0).all() and not wide.imag.any()
    assert (narrow.imag > 0).all() and not narrow.real.any()


def test_a_shared_force_of_infection_is_named_once():
    force = "(a*I + b*A + c*I*A)"
    flows = [("S", "I", f"p*S*{force}"), ("S", "A", f"(1-p)*S*{force}"), ("V", "I", f"V*{force}")]
    labels, key = abbreviate(structure_of(declare(flows, ["I", "A"])), 13)
    assert labels == [r"p \lambda S", r"(1 - p) \lambda S", r"\lambda V"]
    assert key == [r"\lambda = a I + b A + c I A"]


def test_abbreviations_avoid_the_models_own_names():
    flows = [("S", "I", "lambda*S*I/(S + I + R)"), ("I", "R", "N*f*I/(1 + f*I)")]
    labels, key = abbreviate(structure_of(declare(flows, ["I"])), 4)
    assert labels == [r"\Lambda S", "g"]
    assert key == ["P = S + I + R", r"\Lambda = \lambda I/P", "g = N f I/(1 + f I)"]


def test_a_long_key_breaks_before_signs_and_never_inside_braces():
    lines = wrap("f = a b + x^{c + d} - e", 7)
    assert lines == ["f = a b", "+ x^{c + d}", "- e"]


def test_the_picture_follows_the_theme_and_the_books_colours():
    pictures = re.findall("<svg.*?</svg>", diagram(catalog.sir()).body)
    assert len(pictures) == 2
    for picture in pictures:
        styles = " ".join(node.get("style", "") for node in ElementTree.fromstring(picture).iter())
        assert "currentColor" in styles
        assert set(re.findall("#[0-9a-f]{6}", styles)) == set(map(colour_of, "SIR"))


def test_the_same_model_gives_the_same_picture():
    first = diagram(BOOK["rsv"])
    _sketches.cache_clear()
    assert diagram(BOOK["rsv"]) == first


def test_alt_text_lists_the_flows_and_a_caption_stays_text():
    figure = diagram(declare([(None, "S", "b"), SIR[0], *deaths("I")]), caption="<script>")
    assert figure.alt == (
        "Flow diagram. Into S at rate b. From S to I at rate beta*S*I. Out of I at rate mu*I."
    )
    assert "<script>" not in figure._repr_html_()


def test_what_is_no_model_is_refused():
    with pytest.raises(ValueError, match="Call it first"):
        diagram(catalog.sir)
