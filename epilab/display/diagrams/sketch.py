"""Decide what a flow diagram shows and where, for a page's column and for a phone."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from epilab.display.diagrams.arrangement import exchanges, folded, table
from epilab.display.diagrams.key import boxes_note, in_lines, listing, pulse_notes
from epilab.display.diagrams.labels import abbreviate, typeset, ways_of
from epilab.display.diagrams.layout import Ends, Layout, lay_out
from epilab.display.diagrams.placement import FEW, Link, Places, place
from epilab.model.notation import name_latex
from epilab.model.structure import Structure
from epilab.translation import _, current

NAME_SIZE = 22
MAX_BOXES = 40
MAX_ARROWS = 150

_WIDE, _NARROW = 720, 360  # pixels; a drawing may shrink a little to fit its column
_LETTER = 10  # the width of an average letter


class Sketch(NamedTuple):
    """`ways` has each arrow's position among the flows and then the pulses."""

    layout: Layout
    box: complex
    names: Sequence[str]
    ways: Sequence[int]
    labels: Sequence[str]
    key: Sequence[str]
    notes: Sequence[str] = ()
    bands: Sequence[Sequence[int]] = ()  # boxes between which people travel


def sketches(structure: Structure) -> tuple[Sketch, Sketch]:
    """The first sketch that fits a column, and the first that fits a phone, or the narrowest."""
    return _sketches(structure, current())


@lru_cache(maxsize=32)
def _sketches(structure: Structure, language: str) -> tuple[Sketch, Sketch]:
    """The `language` keeps apart the cache's entries, whose notes are in words."""
    names = structure.compartments
    ends = _ends(structure, names)
    grid = table(names, _links(ends))
    layered = grid is not None and any(grid[a, 1] != grid[b, 1] for a, b in _links(ends))
    seen: list[Sketch] = []
    if len(names) <= FEW and len(ends) <= 40 and not layered:
        seen = _until_narrow(_whole(structure))
    seen = seen or _until_narrow(_large(structure, grid))

    most = max(len(sketch.ways) for sketch in seen)

    def best(room: int) -> Sketch:
        def shrinking(sketch: Sketch) -> float:
            """Smaller letters are better than missing arrows, up to a point."""
            return max(sketch.layout.size.real, room) * (1 if len(sketch.ways) == most else 1.5)

        sketch = min(seen, key=shrinking)
        letters = max(room, sketch.layout.size.real) / _LETTER
        notes = [*pulse_notes(structure), *sketch.notes]
        return sketch._replace(key=in_lines(notes, letters) + in_lines(sketch.key, letters))

    return best(_WIDE), best(_NARROW)


def _until_narrow(attempts: Iterator[Sketch]) -> list[Sketch]:
    seen = []
    for sketch in attempts:
        seen.append(sketch)
        if sketch.layout.size.real <= _NARROW:
            break
    return seen


def _ends(structure: Structure, names: Sequence[str]) -> dict[int, Ends]:
    """The boxes of each flow and pulse that keeps to these compartments and the outside."""
    number: dict[str | None, int | None] = {name: k for k, name in enumerate(names)}
    number[None] = None
    return {
        k: (number[way.source], number[way.target])
        for k, way in enumerate(ways_of(structure))
        if way.source in number and way.target in number
    }


def _links(ends: dict[int, Ends]) -> list[Link]:
    return [(a, b) for a, b in ends.values() if a is not None and b is not None]


def _box(names: Sequence[str]) -> complex:
    widest = max(typeset(name_latex(name), NAME_SIZE).size.real for name in names)
    return complex(max(50, widest + 20), 42)


def _stacked(count: int, ends: dict[int, Ends]) -> Iterator[Places]:
    """The connected groups of boxes abreast, and then one after another."""
    groups = place(count, _links(ends))
    spacing = 1.3 if any(None in pair for pair in ends.values()) else 0.8  # for births and deaths
    for axis in (1, 0):
        places, start = np.zeros((count, 2)), 0.0
        for boxes, spots in groups:
            places[boxes] = spots
            places[boxes, axis] += start
            start += spots[:, axis].max() + spacing
        yield places


def _whole(structure: Structure) -> Iterator[Sketch]:
    """Clear sketches of all of a small model, from the most to the least welcome."""
    names = structure.compartments
    ends, box = _ends(structure, names), _box(names)
    labelled = cache(lambda limit: abbreviate(structure, limit))
    abreast, in_turn = _stacked(len(names), ends)
    angles = 2 * np.pi * np.arange(len(names)) / len(names)
    ring = np.column_stack([-np.cos(angles), -np.sin(angles)]) * max(1, len(names) / 5)
    tried, found = [], False
    for places, limit, downwards, gap in (
        (abreast, 13, False, 86),
        (abreast, 13, False, 54),
        (abreast, 8, False, 54),
        (abreast, 13, True, 54),
        (abreast, 8, True, 54),
        (in_turn, 13, True, 54),
        (in_turn, 8, True, 54),
        (abreast, 3, True, 54),
        (ring, 3, False, 54),
    ):
        if limit == 3 and found:
            return
        labels, key = labelled(limit)
        if (attempt := (places.tolist(), labels, downwards, gap)) not in tried:
            tried.append(attempt)
            sizes = [typeset(label).size for label in labels]
            if layout := lay_out(places, box, [*ends.values()], sizes, downwards, gap):
                found = True
                yield Sketch(layout, box, names, [*ends], labels, key)


def _large(structure: Structure, grid: Places | None) -> Iterator[Sketch]:
    """Sketches of as much as can be drawn clearly, widest first, with notes on the rest."""
    everyone, ways = structure.compartments, ways_of(structure)
    kept = np.arange(len(everyone))
    if grid is not None and len(kept) > MAX_BOXES:  # whole rows, if there is room for one
        last = np.sort(grid[:, 1])[MAX_BOXES]
        kept = kept[grid[:, 1] < last] if last else kept
    names = [everyone[k] for k in kept[:MAX_BOXES]]
    ends, box = _ends(structure, names), _box(names)
    places = next(_stacked(len(names), ends)) if grid is None else grid[kept[:MAX_BOXES]]

    steady = _links({k: pair for k, pair in ends.items() if k < len(structure.flows)})
    bands = [] if grid is None else exchanges(places, steady)
    shaded = [
        k for k in ends if k < len(structure.flows) and any({*ends[k]} <= {*b} for b in bands)
    ]
    wanted = sorted(ends.keys() - shaded)[:MAX_ARROWS]
    notes = boxes_note([name for name in everyone if name not in names])
    heading = _("Flows within the shaded bands ({count})").format(count=len(shaded))
    notes += listing(structure, heading, [ways[k] for k in shaded])

    options = [(places, 13, False, 86), (places, 8, False, 54)]
    if grid is None and np.ptp(places[:, 1]) <= 1:
        options = [(folded(places, n), limit, False, 54) for n, limit in ((6, 13), (5, 8), (3, 8))]
    elif grid is None or (not bands and np.ptp(places[:, 0]) > max(2, np.ptp(places[:, 1]))):
        options.append((places, 8, True, 54))
    for spots, limit, downwards, gap in options:
        labels, key = abbreviate(structure, limit, wanted)
        sizes = [typeset(label).size for label in labels]
        layout = lay_out(spots, box, [ends[k] for k in wanted], sizes, downwards, gap, whole=False)
        assert layout
        drawn = [wanted[k] for k in layout.drawn]
        missing = [ways[k] for k in sorted(ends.keys() - {*drawn, *shaded})]
        heading = _("Arrows not drawn ({count})").format(count=len(missing))
        gaps = listing(structure, heading, missing)
        labels = [labels[k] for k in layout.drawn]
        yield Sketch(layout, box, names, drawn, labels, key, [*gaps, *notes], bands)
