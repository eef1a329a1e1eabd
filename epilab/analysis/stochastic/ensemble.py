"""Share Gillespie's runs among the cores, with the same result however many there are."""

import threading
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from epilab.analysis.compiling import numba_or_none
from epilab.analysis.dynamics.pulses import Occasion
from epilab.analysis.stochastic.direct_method import Kernel, kernel, kernel_source
from epilab.analysis.stochastic.events import invalid_rate
from epilab.analysis.stochastic.progress import Progress
from epilab.model.arguments import Array
from epilab.model.structure import Counters, Structure

MAX_EVENTS = 300_000_000  # in one run
MAX_GROWTH = 10_000_000  # people gained in one run, once the population has grown tenfold


def fill(
    table: NDArray[np.int64],
    structure: Structure,
    counters: Counters,
    parameters: Array,
    times: Array,
    pulses: list[Occasion],
    seed: int | None,
) -> None:
    """Carry on each run from its first row. `table` is runs × times × variables."""
    advance, threads, budget = _engine(structure, counters)
    batches, size = _batches(len(table)), len(structure.compartments)
    streams = np.random.SeedSequence(seed).spawn(len(batches))
    elapsed = times - times[0]  # a clock that starts at 2020 would round short waits away
    legs = [*((int(times.searchsorted(x.time)), x) for x in pulses), (len(times) - 1, None)]
    finished, errors = np.zeros(len(batches)), list[BaseException]()

    @np.errstate(all="ignore")
    def run_batch(batch: int) -> None:
        out, stream, first = table[batches[batch]], streams[batch], 0
        for last, occasion in legs:
            rng, state = _generator(stream), np.append(out[0, first], 1.0)
            people = out[:, first, :size].sum(axis=1).max()
            leg = parameters, times[0], elapsed[: last + 1], first, out, state
            run, row, events, t = 0, first, 0, elapsed[first]
            while run < len(out) and not errors:
                invalid, run, row, events, t = advance(rng, *leg, run, row, events, t, budget)
                if invalid:
                    raise invalid_rate(structure, state[:size], parameters, times[0] + t)
                if run < len(out):
                    _refuse_runaway(people, state[:size].sum(), events, times[0] + t)
                done = (len(out) - 1 - run) * elapsed[first] + run * elapsed[last] + t
                finished[batch] = done / (elapsed[-1] or 1)
                progress.show(finished.sum() / len(table))
            if occasion and not errors:
                _pulse(out[:, last], occasion, streams[batch])
                first, (stream,) = last, streams[batch].spawn(1)

    with Progress("gillespie") as progress:
        _share_out(run_batch, len(batches), threads, errors)
    if errors:
        raise errors[0]


def _refuse_runaway(before: float, people: float, events: int, t: float) -> None:
    if events > MAX_EVENTS or people > max(10 * before, before + MAX_GROWTH):
        raise ValueError(
            f"The model runs away: by t = {t:.6g} one run has had {events:,} events and holds "
            f"{people:,.0f} people. Check that the rates suit head counts and that deaths limit "
            "births, end sooner, or use `simulate`."
        )


def _generator(stream: np.random.SeedSequence) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(stream))


def _pulse(states: NDArray[np.int64], occasion: Occasion, stream: np.random.SeedSequence) -> None:
    """Move each person by chance. Each source has its own stream, so more runs change none."""
    moved = np.tile(occasion.shares.round().astype(np.int64), (len(states), 1))  # for arrivals
    for source in np.flatnonzero((occasion.moves < 0).any(axis=1)):
        shares = occasion.shares[leaving := occasion.moves[source] < 0]
        chances = np.append(shares, max(1 - shares.sum(), 0)) / max(shares.sum(), 1)
        drawn = _generator(*stream.spawn(1)).multinomial(states[:, source], chances)
        moved[:, leaving] = drawn[:, :-1]
    states += moved @ occasion.moves.T


def _engine(structure: Structure, counters: Counters) -> tuple[Kernel, int, int]:
    """The kernel, the threads it can use, and the events it does in a twentieth of a second."""
    text = kernel_source(structure, counters)
    if numba := numba_or_none():
        return (
            kernel(text, True),
            numba.config.NUMBA_NUM_THREADS,
            1 + 8_000_000 // len(structure.flows),
        )
    return kernel(text, False), 1, 1 + 20_000 // len(structure.flows)


def _batches(runs: int) -> list[slice]:
    """The runs that share a stream of random numbers, whatever the number of threads.

    The first batches are single runs, so that even a few long runs use every core.
    Later ones are longer, because starting a stream costs as much as 10,000 events.
    """
    batches, first = [], 0
    while first < runs:
        size = min(1 + first // 2, 64) + first // 64
        batches.append(slice(first, first + size))
        first += size
    return batches


def _share_out(
    task: Callable[[int], None], count: int, threads: int, errors: list[BaseException]
) -> None:
    """Do `task` for each number below `count`, on this thread and on others."""
    waiting = reversed(range(count))  # the longest go first, so that the threads end together

    def work() -> None:
        try:
            for number in waiting:
                task(number)
        except BaseException as error:  # an interrupt too, after which no thread works on
            errors.append(error)

    helpers = []
    with suppress(RuntimeError):  # where no thread can be started, this one does it all
        for _ in range(min(threads, count) - 1):
            (helper := threading.Thread(target=work)).start()
            helpers.append(helper)
    work()
    for helper in helpers:
        while helper.is_alive():
            try:
                helper.join()
            except KeyboardInterrupt as interrupt:
                errors.append(interrupt)
