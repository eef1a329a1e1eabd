"""Turn places on a grid into boxes, arrows and labels that keep clear of each other.

Lengths are in pixels. A point is a complex number x + iy, with y downwards.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Ends = tuple[int | None, int | None]

_STUB = 28  # the length of a birth's or a death's arrow
_LANE = 13  # between arrows that join the same two boxes
_GAP = 5  # between a label and its own arrow
_CLEAR = 8  # between a label and anything else, so that it plainly belongs to its arrow


@dataclass(frozen=True)
class Layout:
    """The centres of boxes and of labels, and each arrow that is `drawn` as a line of points."""

    boxes: Points
    arrows: tuple[Points, ...]
    labels: Points
    corner: complex
    size: complex
    drawn: tuple[int, ...]


def lay_out(
    places: NDArray[np.float64],
    box: complex,
    ends: Sequence[Ends],
    labels: Sequence[complex],
    downwards: bool,
    gap: float,
    whole: bool = True,
) -> Layout | None:
    """The tightest layout found in which nothing collides, if any.

    `box` and `labels` are sizes. `ends` holds each flow's boxes, with None for the outside.
    Columns are at least `gap` apart. Unless the layout must be `whole`, there always is one,
    which leaves out as few arrows as it can.
    """
    along, across = (1j, 1) if downwards else (1, 1j)
    columns, column = np.unique(places[:, 0], return_inverse=True)
    gaps = np.full(len(columns), float(gap))
    for (a, b), label in zip(ends, labels, strict=True):
        if a is not None and b is not None and abs(column[a] - column[b]) == 1:
            last = max(column[a], column[b])
            gaps[last] = max(gaps[last], _extent(label, along) + gap / 2)
    best = None
    crowded = any(None in pair for pair in ends)  # a death must not seem to reach the next box
    for slack in (0, 12, 26, 44, 70, 110) if whole else (0, 30, 70)[crowded:]:
        starts = np.cumsum(gaps + _extent(box, along) + slack / 2)
        pitch = _extent(box, across) + 54 + slack
        boxes = starts[column] * along + places[:, 1] * pitch * across
        sheet = _Sheet(boxes, box, along, across, pitch)
        if layout := sheet.fill(ends, labels, tidy=slack < 70, whole=whole):
            if len(layout.drawn) == len(ends):
                return layout
            best = layout if best is None or len(layout.drawn) > len(best.drawn) else best
    return best


def _extent(size: complex, direction: complex) -> float:
    """How far a rectangle stretches in a direction."""
    return abs(direction.real) * size.real + abs(direction.imag) * size.imag


def _within(offsets: Points, size: complex | Points, margin: float) -> NDArray[np.bool_]:
    """Whether offsets from a rectangle's centre fall inside it, or within `margin` of it."""
    return (abs(offsets.real) < size.real / 2 + margin) & (
        abs(offsets.imag) < size.imag / 2 + margin
    )


def _curve(start: complex, end: complex, bulge: complex) -> Points:
    """Points about two pixels apart on a Bézier curve that swings out by 3/4 of `bulge`."""
    t = np.linspace(0, 1, int(abs(end - start) * 0.7 + abs(bulge)) + 2)
    progress = 0.3 * t + 0.7 * t**2 * (3 - 2 * t)
    return start + (end - start) * progress + 3 * t * (1 - t) * bulge


class _Sheet:
    """The boxes, and what has been drawn among them so far."""

    def __init__(
        self, boxes: Points, box: complex, along: complex, across: complex, pitch: float
    ) -> None:
        self.pitch = pitch
        self.boxes, self.box, self.along, self.across = boxes, box, along, across
        self.arrows: dict[int, Points] = {}
        self.labels: dict[int, complex] = {}
        self.centres, self.sizes = boxes, np.full(len(boxes), box)  # of boxes, then labels

    def fill(
        self, ends: Sequence[Ends], labels: Sequence[complex], tidy: bool, whole: bool
    ) -> Layout | None:
        links = {k: (a, b) for k, (a, b) in enumerate(ends) if a is not None and b is not None}
        order = sorted(links, key=lambda k: abs(np.diff(self.boxes[list(links[k])])[0]))
        for k in order:
            twins = [j for j in links if set(links[j]) == set(links[k])]
            lane = twins.index(k) - (len(twins) - 1) / 2
            if not self.join(k, *links[k], lane, len(twins)) and whole:
                return None
        for k in [*self.arrows, *(k for k in range(len(ends)) if k not in links)]:
            a, b = ends[k]
            if not (
                self.label(k, self.beside(self.arrows[k], labels[k]), labels[k])
                if k in links
                else self.stub(k, a or b or 0, a is None, labels[k], tidy)
            ):
                if whole:
                    return None
                self.arrows.pop(k, None)
        halves = self.sizes / 2
        points = np.concatenate([self.centres - halves, self.centres + halves, self.ink()])
        corner = complex(points.real.min(), points.imag.min())
        size = complex(points.real.max(), points.imag.max()) - corner
        drawn = tuple(sorted(self.arrows))
        arrows = tuple(self.arrows[k] for k in drawn)
        centres = np.array([self.labels[k] for k in drawn])
        return Layout(self.boxes, arrows, centres, corner, size, drawn)

    def ink(self, without: int | None = None) -> Points:
        lines = [line for k, line in self.arrows.items() if k != without]
        return np.concatenate([np.empty(0, complex), *lines])

    def closeness(self, line: Points) -> int:
        """How many of the points of `line` touch another arrow, counting every other one."""
        ink = self.ink()[::2]
        size = complex(np.ptp(line.real), np.ptp(line.imag))
        ink = ink[_within(ink - complex(line.real.min(), line.imag.min()) - size / 2, size, 7)]
        return int((abs(line[::2, None] - ink) < 7).any(axis=1).sum())

    def join(self, k: int, a: int, b: int, lane: float, lanes: int) -> bool:
        """Draw flow k straight if it can be, and otherwise in the gentlest curve that is free."""
        start, end = self.boxes[a], self.boxes[b]
        forwards = (end - start) / abs(end - start) * (1 if a < b else -1)
        normal = forwards * self.across / self.along
        start, end = (point + normal * lane * min(_LANE, 40 / lanes) for point in (start, end))
        bulges = [side * size for size in (40, 65, 95, 130, 180, 240) for side in (-1, 1)]
        # Three or more side by side would leave the inner arrows no room for labels.
        first = lane * 0.6 * self.pitch if lanes > 2 else 0
        others = np.delete(self.boxes, [a, b])
        best: tuple[float, Points] | None = None
        for rank, bulge in enumerate([first, *bulges]):
            if best and best[0] <= rank:
                break
            line = _curve(start, end, bulge * normal)
            line = line[~_within(line[:, None] - self.boxes[[a, b]], self.box, 2).any(axis=1)]
            if len(line) < 8 or _within(line[:, None] - others, self.box, 11).any():
                continue
            cost = rank + 0.6 * self.closeness(line) + 4 * self.closeness(line[-6:])
            if best is None or cost < best[0]:
                best = cost, line
        if best:
            self.arrows[k] = best[1]
        return best is not None

    def beside(self, line: Points, size: complex) -> Points:
        """Places for a label next to `line`, best first: midway, and on the outer side."""
        shares = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
        index = (shares * (len(line) - 1)).astype(int)
        normal = 1j * (line[index + 1] - line[index])
        normal /= abs(normal)
        lean = line[index] - self.boxes.mean() - 30j - 1
        if abs(bulge := line[len(line) // 2] - (line[0] + line[-1]) / 2) > 8:
            lean = bulge
        elif abs(normal[0].real * normal[0].imag) < 0.01:
            lean = -1j - 1
        normal *= np.where((normal * np.conj(lean)).real < 0, -1, 1)
        # On a slope, it is the label's nearest corner that sits by the line.
        slope = np.clip(normal.real * 4, -1, 1), np.clip(normal.imag * 4, -1, 1)
        offset = (slope[0] * size.real + 1j * slope[1] * size.imag) / 2 + (_GAP + 1) * normal
        square = normal * (_GAP + (abs(normal.real) * size.real + abs(normal.imag) * size.imag) / 2)
        spots = line[index, None] + np.column_stack([square, -square, offset, -offset])
        return spots.ravel()

    def label(self, k: int, spots: Points, size: complex) -> bool:
        """Put the label of flow k on the first of `spots` that is free."""
        ink = self.ink(without=k)
        for spot in spots:
            if not (
                _within(self.centres - spot, self.sizes + size, 6).any()
                or _within(ink - spot, size, _CLEAR).any()
                or _within(self.arrows[k] - spot, size, 2.5).any()
                or _within(self.arrows[k][-4] - spot, size, 4.5)  # the arrowhead is wider
            ):
                self.labels[k] = spot
                self.centres = np.append(self.centres, spot)
                self.sizes = np.append(self.sizes, size)
                return True
        return False

    def stub(self, k: int, box: int, birth: bool, size: complex, tidy: bool) -> bool:
        """Draw a birth or a death as a short arrow on a free side of its box."""
        centre = self.boxes[box]
        others, sizes = np.delete(self.centres, box), np.delete(self.sizes, box)
        for direction, length in self.directions(box, birth, tidy):
            line = centre + direction * np.arange(0, abs(self.box) + length, 2.0)
            line = line[~_within(line - centre, self.box, 2)][: length // 2 + 1]
            if _within(line[:, None] - others, sizes, _CLEAR).any():
                continue
            if self.closeness(line if length == _STUB else line[-8:]):
                continue
            self.arrows[k] = line[::-1] if birth else line
            reach = complex(
                np.clip(direction.real * 1.5, -1, 1) * size.real,
                np.clip(direction.imag * 1.5, -1, 1) * size.imag,
            )
            spots = np.array([line[-1] + reach / 2 + direction * _GAP])
            if self.label(k, np.append(spots, self.beside(line, size)[:2]), size):
                return True
        return False

    def directions(self, box: int, birth: bool, tidy: bool) -> Iterator[tuple[complex, int]]:
        """Births come from upstream and deaths leave sideways, away from the other boxes."""
        offsets = (self.boxes - self.boxes[box]) / self.across
        near = offsets[(abs(offsets.imag) < 1) & (abs(offsets.real) < 1.1 * self.pitch)].real
        hemmed = near.max() > 1 and near.min() > -1
        out = -self.across if hemmed else self.across
        sides = [-self.along, -out, out] if birth else [out, -out, self.along]
        spread = self.boxes.real - self.boxes[box].real
        if self.along == 1j and np.ptp(spread) > 180 and 0 in (spread.min(), spread.max()):
            sides = [self.along, -self.along, *sides]  # a phone has no room further out
        slants = [s * out + t * self.along for s in (1, -1) for t in (1, -1)]
        if not tidy:
            slants += [np.exp(1j * np.pi * (2 * n + 1) / 8) for n in range(8)]
        # One that points straight at a neighbour could be misread as a flow between the two.
        beyond = self.boxes[box] - np.delete(self.boxes, box)
        sides.sort(
            key=lambda d: bool(
                _within(beyond + d * (_extent(self.box, d) / 2 + 76), self.box, 0).any()
            )
        )
        for length in (_STUB,) if tidy else (_STUB, 2 * _STUB, 3 * _STUB):
            for direction in (*sides, *slants, self.along if birth else -self.along):
                yield direction / abs(direction), length
