"""Places for the boxes of a large model: a table of cohorts or patches, or a folded chain."""

import re
from collections.abc import Sequence

import numpy as np

from epilab.display.diagrams.placement import Link, Places


def split(name: str, first: bool = False) -> tuple[str, str]:
    """A name without its last subscript, or its first, and that subscript.

    >>> split("S_north"), split("I2"), split("I_a_3", first=True), split("W")
    (('S', 'north'), ('I', '2'), ('I_3', 'a'), ('W', ''))
    """
    head, *tags = re.sub(r"^([^\d_]+)(\d)", r"\1_\2", name).split("_")
    tag = tags.pop(0 if first else -1) if tags else ""
    return "_".join([head, *tags]), tag


def table(names: Sequence[str], links: Sequence[Link]) -> Places | None:
    """A row for each subscript, if the model repeats itself so. Shared boxes go on the right."""
    for first in (False, True):
        stems, tags = zip(*(split(name, first) for name in names), strict=True)
        rows = [tag for tag in dict.fromkeys(tags) if tag]
        if all(tag.isdecimal() for tag in rows):
            rows.sort(key=int)
        cells = {k: (stems[k], tag) for k, tag in enumerate(tags) if tag}
        columns = list(dict.fromkeys(stem for stem, _ in cells.values()))
        shared = [k for k in range(len(names)) if k not in cells]
        if (
            len(rows) > max(1, len(shared))
            and len(set(cells.values())) == len(cells) >= 0.7 * len(rows) * len(columns)
            and {tags[a] for a, b in links if tags[a] == tags[b]} >= set(rows)  # unlike stages
        ):
            places = np.zeros((len(names), 2))
            for k, (stem, tag) in cells.items():
                places[k] = columns.index(stem), rows.index(tag)
            for row, k in enumerate(shared):
                places[k] = len(columns), row + (len(rows) - len(shared)) / 2
            return places
    return None


def exchanges(places: Places, links: Sequence[Link]) -> list[list[int]]:
    """The columns of a table in which people travel further than to the next row, and often."""
    found = []
    for x in np.unique(places[:, 0]):
        boxes = np.flatnonzero(places[:, 0] == x).tolist()
        steps = [abs(places[a, 1] - places[b, 1]) for a, b in {*links} if {a, b} <= {*boxes}]
        if len(steps) > len(boxes) and max(steps) > 1:
            found.append(boxes)
    return found


def folded(places: Places, columns: int) -> Places:
    """The same places in bands of so many columns, which run to the right and back in turn."""
    band, column = np.divmod(np.unique(places[:, 0], return_inverse=True)[1], columns)
    rows, top = np.zeros(len(places)), 0.0
    for within in (band == k for k in range(band.max() + 1)):
        rows[within] = places[within, 1] - places[within, 1].min() + top
        top = rows[within].max() + 1
    return np.column_stack([np.where(band % 2, columns - 1 - column, column), rows])
