"""Van Kampen's linear noise approximation: a Gaussian cloud around the deterministic path."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from epilab.analysis.dynamics.equations import Equations, SolverError, equations_of, net
from epilab.analysis.dynamics.pulses import Occasion
from epilab.analysis.dynamics.solver import solve
from epilab.model.arguments import Array, state_vector, time_grid
from epilab.model.declaration import Model, structure_of
from epilab.model.python_source import ARRAYS, function
from epilab.model.structure import Structure
from epilab.model.terms import ZERO, Term, given
from epilab.translation import _

_TOLERANCE = 1e-10
_DEEPEST = 1e-120  # the variance after a deeper trough can overflow inside the solver


@dataclass(frozen=True, eq=False, repr=False)
class LinearNoise:
    """What `linear_noise` returns.

    Attributes
    ----------
    mean : pandas.DataFrame
        The deterministic path, indexed by `time`.
    covariance : numpy.ndarray
        Times × n × n, with compartments in the order of the columns of `mean`.
    std : pandas.DataFrame
        The standard deviations, laid out as `mean` is.
    """

    covariance: Array
    _mean: pd.DataFrame

    @property
    def mean(self) -> pd.DataFrame:
        return self._mean.copy()

    @property
    def std(self) -> pd.DataFrame:
        variance = np.maximum(self.covariance.diagonal(axis1=1, axis2=2), 0)
        return pd.DataFrame(np.sqrt(variance), self._mean.index, self._mean.columns)

    def __repr__(self) -> str:
        end = zip(self._mean, self._mean.iloc[-1], self.std.iloc[-1], strict=True)
        counts = ", ".join(f"{name} = {round(x, 2):.6g} ± {round(s, 2):.4g}" for name, x, s in end)
        time = f"{self._mean.index[-1]:.6g}"
        return _("Linear noise at t = {time}: {counts}").format(time=time, counts=counts)

    def _repr_html_(self) -> str:
        table = pd.concat({_("mean"): self.mean, _("std"): self.std}, axis=1)
        shown = table.to_html(max_rows=10, float_format=lambda x: f"{round(x, 2):.6g}")
        return f"<p>{escape(repr(self))}</p>{shown}"


def linear_noise(model: Model, initial: Mapping[str, float], times: ArrayLike) -> LinearNoise:
    """The mean and covariance of a large stochastic model, to first order in its noise.

    The mean x follows the deterministic equations. The covariance starts at zero and obeys

        dC/dt = A C + C Aᵀ + B,    B = Σ_k a_k(x) v_k v_kᵀ,

    where A is the Jacobian at x, and flow k has rate a_k and changes the state by v_k.

    This is exact where every rate is linear. Otherwise it needs large counts, and knows
    nothing of extinction: distrust it wherever `std` is not well below `mean`.

    Parameters
    ----------
    model
        Its rates must be in people per unit of time, as in "beta*S*I/N". They may use `t`,
        and the model may have pulses, but no rate may jump with the state.
    initial
        Numbers of people at `times[0]`, not fractions of the population. They need not be
        whole, so an equilibrium will do. Missing compartments start empty.
    times
        Increasing times at which to report.

    Returns
    -------
    LinearNoise
        With `.mean`, `.covariance` (times × n × n) and `.std`.

    References
    ----------
    van Kampen, N. G. (2007). *Stochastic Processes in Physics and Chemistry*, third edition,
    chapter X. North-Holland.

    Examples
    --------
    >>> from epilab import catalog
    >>> town = catalog.sir(beta=2, gamma=1, N=10_000)
    >>> linear_noise(town, {"S": 9900, "I": 100}, [0, 4])
    Linear noise at t = 4: S = 5632.44 ± 343.8, I = 1547.6 ± 97.6, R = 2819.96 ± 267.9
    """
    structure = structure_of(model)
    start = state_vector(initial, structure.compartments, "initial")
    grid = time_grid(times)
    if start.sum() < 1.5 and (start % 1).any():
        raise ValueError(
            "`initial` looks like fractions of a population, but the noise depends on its size. "
            'Give head counts, with rates to match, such as "beta*S*I/N".'
        )
    for flow in filter(None, structure.edges.values()):
        raise ValueError(
            f'The rate of {flow} ("{flow.rate}") jumps with the state, and linear noise needs its '
            "derivative. Soften step(x) to (1 + tanh(x/width))/2, or use `gillespie`."
        )
    parameters = np.array(list(model.parameters.values()), dtype=float)

    # The mean comes first, and at more times than asked, to see what the noise must go through.
    survey = np.union1d(grid, np.linspace(grid[0], grid[-1], 500))
    path = solve(equations_of(structure), parameters.tolist(), start, survey)
    _check_rates(structure, parameters, path, survey)
    allowed = np.full(_places(start.size).max() + 1, _TOLERANCE)
    infected = np.isin(structure.compartments, structure.infected)
    allowed[_places(start.size).diagonal()[infected]] *= _deepest_trough(path[:, infected])
    try:
        moments = solve(
            _moments(structure),
            parameters.tolist(),
            start,
            grid,
            [*allowed[start.size :]],
            _after_pulses,
        )
    except SolverError:
        raise ValueError(
            "The covariance cannot be followed. Check for a rate with no derivative on the path, "
            "as sqrt(I) has none at I = 0, or for noise that grows without bound. `gillespie` "
            "needs no derivatives."
        ) from None
    covariance = moments[:, _places(start.size)]
    covariance.flags.writeable = False
    mean = path[np.searchsorted(survey, grid)]
    return LinearNoise(
        covariance, pd.DataFrame(mean, pd.Index(grid, name="time"), list(structure.compartments))
    )


def _places(n: int) -> NDArray[np.int64]:
    """Where each entry of C stands among the variables: after the mean comes one triangle."""
    rows, columns = np.triu_indices(n)
    places = np.empty((n, n), dtype=int)
    places[rows, columns] = places[columns, rows] = n + np.arange(len(rows))
    return places


@lru_cache(maxsize=64)
def _moments(structure: Structure) -> Equations:
    """The equations of the mean, followed by those of the covariance."""
    v, n = structure.changes, len(structure.compartments)
    places, slopes = _places(n).tolist(), structure.gradients(structure.terms)
    A = [[net(row, [s.get(j, ZERO) for s in slopes]) for j in range(n)] for row in v]

    def AC(i: int, j: int) -> Term:
        return sum(
            (a * given("x", places[k][j]) for k, a in enumerate(A[i]) if a is not ZERO), ZERO
        )

    pairs = combinations_with_replacement(range(n), 2)
    spread = [AC(i, j) + AC(j, i) + net(v[i] * v[j], structure.terms) for i, j in pairs]
    return equations_of(structure, (), tuple(spread))


def _after_pulses(occasion: Occasion, state: Array) -> Array:
    """A pulse carries the covariance along, and adds that of a multinomial draw of its own."""
    v, shares, places = occasion.moves, occasion.shares, _places(len(occasion.moves))
    sources, moved = (v < 0).T.astype(float), occasion.moved(state).astype(float)
    carry = np.eye(len(v)) + v * shares @ sources
    draw = (sources @ sources.T) * (np.diag(moved) - np.outer(moved, shares))
    after = occasion.after(state)
    after[places] = carry @ state[places].astype(float) @ carry.T + v @ draw @ v.T
    return after


@np.errstate(all="ignore")
def _check_rates(structure: Structure, parameters: Array, path: Array, times: Array) -> None:
    """A negative rate would subtract from the variance. Rounding near zero is let through."""
    computed = function(structure.terms, ARRAYS)(path.T, times, parameters)
    rates = np.nan_to_num(np.broadcast_arrays(times, *computed)[1:]).T
    for row, k in np.argwhere(rates < -1e-7 * np.abs(rates).max())[:1]:
        raise ValueError(
            f"The rate of {structure.flows[k]} is negative at t = {times[row]:.6g}. "
            "Events cannot be undone: write max(0, …), or add a flow the other way."
        )


def _deepest_trough(counts: Array) -> float:
    """The lowest count, if below 1, from which an infected compartment rises again."""
    begun = np.maximum.accumulate(counts) > 0
    rises = np.maximum.accumulate(counts[::-1])[::-1] > 2 * counts
    if (depth := float(counts[begun & rises].min(initial=1))) < _DEEPEST:
        raise ValueError(
            f"The infection falls below {_DEEPEST:g} people and then returns. A real one would "
            "have died out, which linear noise cannot describe. End sooner, or use `gillespie`."
        )
    return depth
