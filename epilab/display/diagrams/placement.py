"""Choose a place on a grid for each box of a flow diagram.

A place is (column, row). People flow towards higher columns. Rows come in halves, so that
a box can sit level with the gap between two others.
"""

import random
from collections.abc import Sequence
from graphlib import TopologicalSorter
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet

Link = tuple[int, int]
Places = NDArray[np.float64]

FEW = 12  # boxes for which every move can be tried at each step of the search

_STEPS = [(x, y / 2) for x in (-1, 0, 1) for y in range(-4, 5)]
_EFFORT = 1_500_000  # comparisons of arrows and boxes; a count, so that the result never varies


def place(count: int, links: Sequence[Link]) -> list[tuple[list[int], Places]]:
    """Each connected group of the boxes 0 to count − 1, with its places counted from (0, 0)."""
    joined = DisjointSet(range(count))
    for link in links:
        joined.merge(*link)
    groups = sorted(sorted(group) for group in joined.subsets())
    placed = []
    for group in groups:
        own = [(group.index(a), group.index(b)) for a, b in dict.fromkeys(links) if a in group]
        places = _search(len(group), _forward(own), _EFFORT // len(groups))
        placed.append((group, places - places.min(axis=0)))
    return placed


def _forward(links: Sequence[Link]) -> list[Link]:
    """The links less those that close a loop, such as loss of immunity. Those are drawn around."""
    kept: list[Link] = []
    reach = {box: {box} for link in links for box in link}
    for source, target in sorted(links, key=lambda link: link[0] > link[1]):
        if source not in reach[target]:
            kept.append((source, target))
            for reached in reach.values():
                if source in reached:
                    reached |= reach[target]
    return kept


def _search(count: int, links: list[Link], effort: int) -> Places:
    """Start from columns by depth and rows at random; move one box at a time while that helps."""
    before = {box: [a for a, b in links if b == box] for box in range(count)}
    depth = np.zeros(count)
    for box in TopologicalSorter(before).static_order():
        depth[box] = max((depth[other] + 1 for other in before[box]), default=0)
    if len(set(depth)) == count == len(links) + 1:
        return np.column_stack([depth, np.zeros(count)])

    if count > FEW:
        return _sweep(_in_columns(depth, range(count)), links, 12 * effort)

    shuffler = random.Random(0)
    order = list(range(count))
    found: list[tuple[float, Places]] = []
    while effort > 0 and len(found) < 2 * count:
        places = _in_columns(depth, order)
        cost = np.inf
        while effort > 0:
            options = _moves(places)
            costs = _cost(options, links)
            effort -= len(options) * len(links) * (len(links) // 2 + count)
            if costs.min() >= cost:
                break
            cost, places = costs.min(), options[costs.argmin()]
        found.append((cost, places))
        order.sort(key=lambda _: shuffler.random())
    return min(found, key=lambda result: result[0])[1]


def _in_columns(depth: NDArray[np.float64], order: Sequence[int]) -> Places:
    places = np.column_stack([depth, np.zeros(len(depth))])
    for column in set(depth):
        boxes = [box for box in order if depth[box] == column]
        places[boxes, 1] = np.arange(len(boxes)) - (len(boxes) - 1) / 2
    return places


def _sweep(places: Places, links: list[Link], effort: int) -> Places:
    """Give each box in turn its best step, until none moves."""
    before = places + 1
    while effort > 0 and (before != places).any():
        before = places
        for box in range(len(places)):
            options = np.repeat(places[None], len(_STEPS) + 1, axis=0)
            options[1:, box] += _STEPS
            places = options[_cost(options, links).argmin()]
            effort -= len(options) * len(links) * (len(links) // 2 + len(places))
            if effort <= 0:
                break
    return places


def _moves(places: Places) -> Places:
    """Every arrangement that is one step of a box, or one swap of two, away."""
    count = len(places)
    steps = np.eye(count)[:, None, :, None] * np.array(_STEPS)[None, :, None, :]
    swaps = np.tile(np.arange(count), (count * (count - 1) // 2, 1))
    for swap, (a, b) in zip(swaps, combinations(range(count), 2), strict=True):
        swap[[a, b]] = b, a
    return np.concatenate([places + steps.reshape(-1, count, 2), places[swaps]])


def _cost(options: Places, links: list[Link]) -> NDArray[np.float64]:
    """How untidy each arrangement is. It is rounded so that ties fall alike on every machine."""
    count = options.shape[1]
    source, target = np.array(links).T
    x, y = options[..., 0], options[..., 1]
    dx, dy = x[:, target] - x[:, source], y[:, target] - y[:, source]
    squared = dx**2 + dy**2
    cost = (squared + 6 * (dx < 0) + 1.2 * (dx == 0) + 0.3 * (dx * dy != 0)).sum(axis=1)

    a, b = np.triu_indices(count, 1)
    cost += 1e4 * ((x[:, a] == x[:, b]) & (abs(y[:, a] - y[:, b]) < 1)).sum(axis=1)
    cost += 0.001 * (y[:, a] > y[:, b]).sum(axis=1)  # the first named goes on top
    cost += 5 * np.ptp(y, axis=1)  # a phone has little room across the flow

    # Each box as seen from each arrow: how far along it, and how far to its side.
    to_x, to_y = x[:, None] - x[:, source, None], y[:, None] - y[:, source, None]
    along = to_x * dx[..., None] + to_y * dy[..., None]
    side = to_x * dy[..., None] - to_y * dx[..., None]
    squared = squared[..., None]
    cost += 12 * ((along > 0) & (along < squared) & (side**2 < 0.15 * squared)).sum(axis=(1, 2))
    splits = side[:, :, source] * side[:, :, target] < 0
    cost += 4 * (splits & splits.transpose(0, 2, 1)).sum(axis=(1, 2))
    return np.round(cost, 6)
