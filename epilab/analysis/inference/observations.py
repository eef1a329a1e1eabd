"""Check a table of observations, and compute what a model expects in each of its cells."""

import datetime
import math
import numbers
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epilab.analysis.dynamics.equations import equations_of
from epilab.analysis.dynamics.solver import solve
from epilab.analysis.inference.time_index import check_times, label
from epilab.model.arguments import Array, suggest
from epilab.model.structure import Counters, Structure


@dataclass(frozen=True, eq=False)
class Observations:
    """A table of data, tied to the parts of a model that it measures."""

    table: pd.DataFrame
    times: Array  # the start, then every row after it
    parts: Array  # entry [i, j] is 1 if column j includes variable i of the solver's output
    flows: NDArray[np.bool_]  # the columns that count new cases
    counters: Counters
    used: NDArray[np.bool_]  # the cells that are fitted

    @cached_property
    def numbers(self) -> Array:
        return self.table.to_numpy()

    @cached_property
    def values(self) -> Array:
        return self.numbers[self.used]

    def expected(self, structure: Structure, parameters: Sequence[float], initial: Array) -> Array:
        """The model's value for every cell. A flow has none in a row at the start."""
        path = solve(equations_of(structure, self.counters), parameters, initial, self.times)
        columns = path @ self.parts
        columns[0][self.flows] = np.nan
        return columns[-len(self.used) :]

    def cell(self, number: int) -> str:
        """Where one of `values` stands, in words."""
        row, column = np.argwhere(self.used)[number]
        return f"{self.table.columns[column]!r} at {label(self.table.index[row])}"


def observations(structure: Structure, data: Any, start: Any) -> Observations:
    """`data` checked against a model whose initial state holds at `start`."""
    table = _table(data)
    times, origin = _times(table.index, start)
    if times[0] < origin:
        raise ValueError(
            f"The data begin at {label(table.index[0])}, before `start`. "
            "Start earlier, or drop the rows before the start."
        )
    size = len(structure.compartments)
    parts = np.zeros((size + table.shape[1], table.shape[1]))
    counters: list[tuple[str, ...]] = []
    for j, column in enumerate(table.columns):
        names = [name.strip() for name in str(column).split("+")]
        if set(names) <= set(structure.compartments):
            if len(set(names)) < len(names):
                raise ValueError(f"Column {column!r} of `data` has a name twice. Give each once.")
            parts[[*map(structure.compartments.index, names)], j] = 1
        else:
            parts[size + len(counters), j] = 1
            counters.append(_flows(structure, column, names))
    parts, flows = parts[: size + len(counters)], parts[size:].sum(axis=0) > 0
    # At the start a compartment is given, not predicted, and a flow has had no time to run.
    used = table.notna().to_numpy() & (times > origin)[:, None]
    grid = np.union1d([origin], times)
    counted = used[:, flows].any(axis=1)
    _warn_of_gaps(table.index[times > origin], np.diff(grid), counted[times > origin])
    return Observations(table, grid, parts, flows, tuple(counters), used)


def _table(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise ValueError(
            "`data` must be a DataFrame with a row for each time, such as "
            'pd.DataFrame({"I": [3, 8, 26]}, index=[1, 2, 3]).'
        )
    for name in data.columns[data.columns.duplicated()]:
        raise ValueError(f"`data` has the column {name} twice. Keep one, or add them up.")
    for name, column in data.items():
        if column.dtype.kind not in "iuf":
            raise ValueError(
                f"Column {name!r} of `data` is not numeric. Put the times in the index, with "
                "set_index, and write a missing value as NaN."
            )
    check_times(data.index, "data")
    table = data.astype(float).sort_index()
    if np.isinf(table.to_numpy()).any():
        raise ValueError("`data` holds an infinite value. Write a missing value as NaN.")
    return table


def _times(index: pd.Index, start: Any) -> tuple[Array, float]:
    """The rows' times and the start, as numbers. Dates become days since the start."""
    if isinstance(index, pd.DatetimeIndex):
        dates = index.tz_localize(None)  # by the calendar, so that summer time shortens no day
        first = dates[0] if start is None else _date(start)
        return np.asarray((dates - first) / pd.Timedelta(days=1)), 0.0
    if start is not None and not (isinstance(start, numbers.Real) and math.isfinite(start)):
        raise ValueError(f"`start` is {start!r}. Give a number, as the index of `data` does.")
    return index.to_numpy(dtype=float), float(index[0] if start is None else start)


def _date(start: Any) -> pd.Timestamp:
    # Only year-month-day: 01/02/1978 is a different day in London and in New York.
    iso = isinstance(start, str) and re.match(r"\d{4}-\d\d-\d\d", start)
    try:
        if (iso or isinstance(start, datetime.date | np.datetime64)) and not pd.isna(start):
            return pd.Timestamp(start).tz_localize(None)
    except ValueError:
        pass
    raise ValueError(
        f"`start` is {start!r}, but `data` is indexed by dates. "
        'Give a date as year-month-day, such as "1978-01-21".'
    )


def _flows(structure: Structure, column: object, names: list[str]) -> tuple[str, ...]:
    """The ways that a column such as "S -> I" counts. `names` are the terms of its sum."""
    known = [*structure.compartments, *map(str, (*structure.flows, *structure.pulses))]
    for name in (name for name in names if name not in structure.compartments):
        try:
            structure.counter(name, "`data`")
        except ValueError:
            subject = f"Column {column!r}" if len(names) == 1 else f"{name!r} in column {column!r}"
            raise ValueError(
                f"{subject} of `data` is neither a compartment nor a flow. "
                f"{suggest(name, dict.fromkeys(known))} "
                "Rename the column to say what it counts, or drop it."
            ) from None
    if set(names) & set(structure.compartments):
        raise ValueError(
            f"Column {column!r} of `data` adds people in a compartment to new cases. "
            'Add compartments alone, as in "I + R", or flows alone, as in "E -> A + E -> I".'
        )
    return structure.counter(column, "`data`")


def _warn_of_gaps(index: pd.Index, widths: Array, counted: NDArray[np.bool_]) -> None:
    """In a regular series, one long interval is more often a lost row than a long count."""
    if not counted.any():
        return
    usual = np.median(widths)
    regular = np.mean(np.abs(widths / usual - 1) < 0.15) > 0.5
    if regular and (long := np.flatnonzero(counted & (widths > 1.5 * usual))).size:
        warnings.warn(
            f"The new cases at {label(index[long[0]])} are taken to cover the {widths[long[0]]:g} "
            f"units of time since {'the row before' if long[0] else '`start`'}, where most rows "
            f"cover {usual:g}. If they too cover {usual:g}, add a row of NaN that long before.",
            stacklevel=4,
        )
