"""List the states a model can reach, and move probability among them."""

import math
from array import array
from dataclasses import dataclass
from operator import add

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from epilab.analysis.stochastic.events import invalid_rate, rate_function
from epilab.analysis.stochastic.progress import Progress
from epilab.model.arguments import Array
from epilab.model.structure import Structure

MAX_STATES = 100_000
MAX_LOST = 1e-10  # probability that may leave the listed states
MAX_WORK = 2e10  # multiplications, about 20 seconds' worth

_MAX_DENSE = 1200  # states for which a full matrix can be squared
_LEAP = 400.0  # jumps expected in one leap: exp(-400) is still a float
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True)
class Chain:
    """States in sorted order, and the generator Q of dp/dt = Qp.

    Q has one row and column more than there are states: the last collects whatever leaves.
    """

    states: NDArray[np.int64]
    generator: sparse.csr_array
    start: int


@np.errstate(all="ignore")
def reachable(structure: Structure, parameters: Array, start: Array, most: int) -> Chain | None:
    """The chain among states of at most `most` people, or None past MAX_STATES of them."""
    rates_at, changes = rate_function(structure), structure.changes.T.tolist()
    gains = structure.changes.sum(axis=0).tolist()
    states = [tuple(map(int, start))]
    numbers = {states[0]: 0}
    sources, targets, values = array("q"), array("q"), array("d")
    unvisited = [0]
    while unvisited:
        number = unvisited.pop()  # newest first: a space that is too large shows it soonest
        state = states[number]
        counts, room = np.array(state, dtype=float), most - sum(state)
        rates, invalid = rates_at(counts, 0.0, parameters)
        if invalid or not sum(rates) < math.inf:
            raise invalid_rate(structure, counts, parameters)
        for rate, change, gain in zip(rates, changes, gains, strict=True):
            if rate > 0:
                after = tuple(map(add, state, change))
                target = -1 if gain > room else numbers.setdefault(after, len(states))
                if target == len(states):
                    states.append(after)
                    unvisited.append(target)
                sources.append(number)
                targets.append(target)
                values.append(rate)
        if len(states) > MAX_STATES:
            return None

    table, size = np.array(states, dtype=np.int64), len(states) + 1
    order = np.lexsort(table.T[::-1])
    position = np.append(np.argsort(order), size - 1)
    places = position[np.array(targets)], position[np.array(sources)]
    moves = sparse.csr_array((np.array(values), places), shape=(size, size))
    generator = sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=0)))
    return Chain(table[order], generator, int(position[0]))


def evolve(chain: Chain, times: Array, busy: float) -> Array | None:
    """Probabilities, times × states; or None as soon as more than MAX_LOST has left.

    Uniformisation: with a clock that ticks at the fastest exit rate Λ, the matrix
    P = 1 + Q/Λ holds the probabilities of one jump, and exp(Qt) is the mean of Pⁿ over
    a Poisson number n of ticks. Nothing is subtracted, so nothing turns negative.

    `busy` is a length of time for which the chain is known not to come to rest.
    """
    exits = -chain.generator.diagonal()
    size, fastest, moving = len(exits), exits.max() or 1.0, exits > 0
    jump = sparse.csr_array(sparse.eye_array(size) + chain.generator / fastest)
    tick_cost = jump.nnz + 2 * size + 5000  # the last term is Python's own overhead
    ticks = fastest * np.diff(times)
    too_long = ValueError(
        f"Following {size - 1:,} states to t = {times[-1]:.6g}, at up to {fastest:.3g} events "
        "per unit of time, is too much work. End sooner, take fewer people, or use `gillespie`."
    )
    # A chain that can come to rest may need far less work than its ticks suggest.
    certain = ticks.sum() if moving[:-1].all() else fastest * busy
    if not np.isfinite(ticks.sum()) or (size > _MAX_DENSE and certain * tick_cost > MAX_WORK):
        raise too_long

    p = np.zeros(size)
    p[chain.start] = 1
    result = np.empty((len(times), size - 1))
    result[0] = p[:-1]
    work = 0.0
    # Small chains reuse the whole matrix exp(Qt) for intervals that differ only by rounding.
    span, matrix = math.inf, np.empty((0, 0))
    with Progress("master_equation") as progress:
        for row, left in enumerate(ticks, start=1):
            while left > 0 and p[moving].sum() > _NEGLIGIBLE:
                if size <= _MAX_DENSE and left * tick_cost > size**3 + 1e7:
                    if not math.isclose(left, span, rel_tol=1e-13):
                        span, matrix = left, _by_squaring(jump, left)
                        work += size**3 * math.log2(left) / 20
                    p, left = matrix @ p, 0
                else:
                    leap = min(left, _LEAP)
                    p, left = _poisson_mean(jump, p, leap), left - leap
                    work += leap * tick_cost
                if p[-1] > MAX_LOST:
                    return None
                if work > MAX_WORK:
                    raise too_long
                progress.show((row - left / ticks[row - 1]) / len(ticks))
            result[row] = p[:-1]
    return result


def _poisson_mean(jump: sparse.csr_array, p: Array, ticks: float) -> Array:
    """The mean of jumpⁿ·p, where n is Poisson with mean `ticks`."""
    n, weight = 0, math.exp(-ticks)
    mean = weight * p
    while n < ticks or weight > _NEGLIGIBLE:
        n += 1
        p, weight = jump @ p, weight * ticks / n
        mean += weight * p
    return mean / mean.sum(axis=0)


def _by_squaring(jump: sparse.csr_array, ticks: float) -> Array:
    """The whole matrix exp(Qt), from that of a short time squared again and again."""
    squarings = max(0, math.ceil(math.log2(ticks)))
    matrix = _poisson_mean(jump, np.eye(jump.shape[0]), math.ldexp(ticks, -squarings))
    for _ in range(squarings):
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=0)  # or each squaring would double the rounding error
    return matrix
