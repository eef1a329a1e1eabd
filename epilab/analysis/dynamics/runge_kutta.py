"""The fast solver: one explicit Runge–Kutta stepper, compiled once, for every model.

A model reaches it as a list of instructions on an array of registers, which holds the time, the
variables, the parameters and every intermediate result. The method is DOP853 (Hairer, Nørsett
and Wanner, 1993, section II.10). Whatever does not suit it, it leaves to LSODA: stiffness,
numbers beyond a float's range, and the explanation of every failure.
"""

from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numba.extending import register_jitable

from epilab.analysis.compiling import compiled
from epilab.analysis.dynamics import tableau
from epilab.analysis.dynamics.equations import Equations, Run
from epilab.model.arguments import Array
from epilab.model.terms import CLOCK, ON_TIME, Term, given, in_order

TOLERANCE = 1e-9  # the relative error allowed in one step
_BETWEEN = 2e-8  # and in the rows between its ends, where mild stiffness can make it far larger
_TINY, _HUGE = 1e-280, 1e250
_PATIENCE = 250_000  # steps without reaching a row or a stop, before LSODA has a try
_jitable = register_jitable(error_model="numpy", forceinline=True)
Op = IntEnum(
    "Op",
    "multiply add subtract divide times min max power step exp expm1 log log1p sin cos tanh mod",
)


def advance(run: Run, lasts: Array, stops: Array) -> None:
    """Move `run` on, through each of `stops`, as far as this method is the right one.

    On the way to a stop, no rate is computed for a time after the matching one of `lasts`.
    """
    steady, changing, blank, results, relative = _program(run.equations)
    registers, size = blank.copy(), len(run.equations.structure.compartments)
    registers[1 + len(results) : 1 + len(results) + len(run.values)] = run.values
    progress = np.array([run.now, 0.0, 0.0, 0.0, 0.0])
    # Compiled code cannot hear an interrupt, so it comes back every few hundredths of a second.
    budget = 1 + 2_000_000 // (len(changing) + 10 * len(results))
    model = (steady, changing, registers, results, relative, run.absolute, size, run.negligible)
    while _steps(*model, run.state, progress, lasts, stops, run.times, run.table, budget):
        pass
    run.now = float(progress[0])


@lru_cache(maxsize=128)
def _program(equations: Equations) -> tuple[Any, ...]:
    """The instructions to run once between two stops, and those to run at each stage; the
    registers, with their numbers; the registers of the slopes; which variables are `relative`."""
    size, terms = len(equations.slopes), in_order(equations.slopes)
    parameters = [given("p", k) for k in range(len(equations.structure.parameter_names) + 1)]
    inputs = [CLOCK, *(given("x", i) for i in range(size)), *parameters]
    place = {term: k for k, term in enumerate(dict.fromkeys([*inputs, *terms]))}
    steady = {term for term in terms if not term.varies}  # between two stops
    for term in terms:
        switch = term.operation == "step" and term.varies == ON_TIME
        if switch or (term.arguments and steady.issuperset(term.arguments)):
            steady.add(term)

    def instructions(terms: list[Term]) -> Any:
        steps = [x for x in terms if x.arguments]
        code = [
            (Op[x.operation], *map(place.get, (x.arguments[0], x.arguments[-1], x))) for x in steps
        ]
        return np.array(code, dtype=np.uint32).reshape(-1, 4)

    return (
        instructions(in_order(steady)),
        instructions(in_order(equations.slopes, known=steady)),
        np.array([term.value if term.operation == "number" else 0.0 for term in place]),
        np.array([place[slope] for slope in equations.slopes], dtype=np.uint32),
        np.isin(range(size), equations.relative),
    )


@_jitable
def _execute(code: Any, r: Array) -> None:
    for k in range(len(code)):
        op, a, b = code[k, 0], r[code[k, 1]], r[code[k, 2]]
        if op == Op.multiply:
            x = a * b
        elif op <= Op.divide:
            x = a + b if op == Op.add else a - b if op == Op.subtract else a / b
        elif op == Op.times:
            x = a * b if a != 0 else 0.0
        elif op <= Op.max:
            x = np.minimum(a, b) if op == Op.min else np.maximum(a, b)
        elif op == Op.power:
            x = a**b if abs(a**b) < np.inf else np.nan  # dividing by it would hide an overflow
        elif op == Op.step:
            x = 1.0 if a >= 0 else 0.0 if a < 0 else a
        elif op <= Op.expm1:
            x = np.exp(a) if op == Op.exp else np.expm1(a)
        elif op <= Op.log1p:
            x = np.log(a) if op == Op.log else np.log1p(a)
        elif op <= Op.cos:
            x = np.sin(a) if op == Op.sin else np.cos(a)
        else:
            x = np.tanh(a) if op == Op.tanh else a % b
        r[code[k, 3]] = x


@_jitable
def _error(step: float, y: Array, k: Array, relative: Any, absolute: Array) -> tuple[float, ...]:
    """A step's error as a multiple of what is allowed; its largest part; and its stiffness,
    which is the step's length over the shortest time scale of the equations."""
    fifth = third = largest = pull = shift = 0.0
    for i in range(y.shape[1]):
        e5 = e3 = 0.0
        for j in range(12):
            e5, e3 = e5 + tableau.E5[j] * k[j, i], e3 + tableau.E3[j] * k[j, i]
        allowed = TOLERANCE * max(abs(y[0, i]), abs(y[12, i]))
        weight = 1 / (allowed + (1e-295 if relative[i] else absolute[i]))
        fifth, third = fifth + (step * e5 * weight) ** 2, third + (step * e3 * weight) ** 2
        largest = max(largest, abs(step * e5) - allowed)
        pull += abs(k[12, i] - k[11, i]) * weight
        shift += abs(y[12, i] - y[11, i]) * weight
    error = fifth / np.sqrt(fifth + 0.01 * third + 1e-300)
    return error + 0 * pull, largest, step * pull / shift  # NaN if the last slope is


@_jitable
def _stray(step: float, y: Array, k: Array, relative: Any, absolute: Array) -> float:
    """The error between a step's ends, by the curve's last term, as a multiple of the allowed."""
    worst = 0.0
    for i in range(y.shape[1]):
        last = 0.0
        for j in range(16):
            last += tableau.D[3, j] * k[j, i]
        allowed = _BETWEEN * max(abs(y[0, i]), abs(y[12, i]))
        allowed += 1e-295 if relative[i] else 10 * absolute[i]
        worst = np.maximum(worst, abs(step * last) / 120 / allowed)  # u⁴(1 − u)³ ≤ 1/120
    return worst


@_jitable
def _interpolate(t: float, step: float, y: Array, k: Array, times: Array, rows: Array) -> None:
    """Fill in one variable at `times`, from a polynomial of degree 7 through the step."""
    start, a = y[0], y[12] - y[0]
    b, c, d, e, f, g = step * k[0] - a, 2 * a - step * (k[12] + k[0]), 0.0, 0.0, 0.0, 0.0
    for j in range(16):
        d, e = d + tableau.D[0, j] * step * k[j], e + tableau.D[1, j] * step * k[j]
        f, g = f + tableau.D[2, j] * step * k[j], g + tableau.D[3, j] * step * k[j]
    per_time = 1 / step
    for row in range(len(times)):
        u = (times[row] - t) * per_time
        v = 1 - u
        rows[row] = start + u * (a + v * (b + u * (c + v * (d + u * (e + v * (f + u * g))))))


@_jitable
def _after(times: Array, row: int, t: float) -> int:
    """The first row, from `row` on, whose time is after `t`."""
    for stride in (512, 16, 1):
        while row + stride <= len(times) and times[row + stride - 1] <= t:
            row += stride
    return row


@_jitable
def _stage(
    stage: int, step: float, state: Array, y: Array, k: Array, code: Any, r: Array, results: Any
) -> None:
    """Fill in one stage of a step, y[stage], from the slopes before it; and its own slopes."""
    for i in range(len(state)):
        total = 0.0
        for j in range(stage):
            total += tableau.A[stage, j] * k[j, i]
        y[stage, i] = r[1 + i] = state[i] + step * total
    _execute(code, r)
    for i in range(len(state)):
        k[stage, i] = r[results[i]]


@_jitable
def _shortest_step(longest: float, state: Array, slopes: Array) -> float:
    """A tiny share of the time in which any variable changes by its own size."""
    for i in range(len(state)):
        if state[i] > 0:
            longest = min(longest, state[i] / abs(slopes[i]))
    return 1e-10 * longest


@_jitable
def _out_of_range(state: Array, after: Array, relative: Any, forced: bool) -> bool:
    """Whether a step leaves a number too large, or sinking too low to keep its digits."""
    for i in range(len(state)):
        sinking = relative[i] and after[i] < min(state[i], _TINY) and not forced
        if sinking or not abs(after[i]) < _HUGE:
            return True
    return False


@compiled
def _steps(
    steady: Any, changing: Any, r: Array, results: Any, relative: Any, absolute: Array, size: int,
    negligible: float, state: Array, progress: Array, lasts: Array, stops: Array, times: Array,
    table: Array, budget: int,
) -> bool:  # fmt: skip
    """Take up to `budget` steps, and say whether to be called again.

    `progress` holds the time; the next step's length; a moment, the shortest step; the effort
    since the last row or stop; and a tally of recent steps that stiffness kept short.
    """
    t, h, moment, effort, stiff = progress[0], progress[1], progress[2], progress[3], progress[4]
    y, k = np.empty((16, len(state))), np.empty((16, len(state)))  # each stage and its slope
    row, piece = _after(times, 0, t), _after(stops, 0, t)
    known = False  # whether the slopes at t have been computed
    h, opening, opened = h or times[row] - t, np.inf, True
    for _ in range(budget):
        if stops[piece] <= t:  # a switch jolts the solution much as the one before it did
            piece, known, effort, h, opened = piece + 1, False, 0.0, min(h, opening), False
        if not known:  # the switches are read midway, far from any doubt about rounding
            r[0] = min((t + lasts[piece]) / 2, lasts[piece])
            _execute(steady, r)
        left = stops[piece] - t
        end = stops[piece] if left <= h else t + left / np.ceil(left / h)
        step, error, largest, stiffness, lowest = end - t, np.nan, 0.0, 0.0, 0.0
        for stage in range(1 if known else 0, 16):
            r[0] = min(t + tableau.C[stage] * step, lasts[piece])
            _stage(stage, step, state, y, k, changing, r, results)
            for i in range(size):
                lowest = min(lowest, y[stage, i])
            if stage == 12:
                error, largest, stiffness = _error(step, y, k, relative, absolute)
                if times[row] > end or (error > 1 and h > moment):
                    break
            elif stage == 15:
                error = np.maximum(error, _stray(step, y, k, relative, absolute))
        moment = max(moment or _shortest_step(h, state, k[0]), 1e-14 * abs(t))
        known, effort = True, effort + 1

        # What rises from nothing has no relative error to speak of. It is let through for a moment.
        forced = error > 1 and h <= moment and largest <= negligible
        if (error <= 1 or forced) and lowest >= -100 * negligible:
            if _out_of_range(state, y[12], relative, forced):
                break
            last = _after(times, row, end)
            for i in range(len(state)):
                if last > row:
                    _interpolate(t, step, y[:, i], k[:, i], times[row:last], table[i, row:last])
                state[i] = y[0, i] = max(y[12, i], 0.0) if relative[i] else y[12, i]
                k[0, i] = k[12, i]
            effort = (effort + 200 * forced) * (last == row)
            stiff = stiff + 1 if stiffness > 1.5 else max(stiff - 1, 0.0)
            t, row = end, last
            growth = min(0.9 / np.sqrt(np.sqrt(np.sqrt(error))), 6.0)
            h = max(step * growth, h if growth > 1 else moment)
            opening, opened = opening if opened else h, True
        elif h > moment:
            h = max(step * (max(0.9 * error**-0.125, 0.1) if error > 1 else 0.2), moment)
        else:
            break
        crawling = stiff > 200 and stops[-1] - t > 10_000 * h
        if t == stops[-1] or effort > _PATIENCE or crawling:
            break
    else:
        for i, value in enumerate((t, h, moment, effort, stiff)):
            progress[i] = value
        return True
    progress[0] = t
    return False
