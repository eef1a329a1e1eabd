"""The rates and their derivatives at one state, as numbers."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from epilab.model.arguments import Array
from epilab.model.declaration import Model, structure_of
from epilab.model.flows import Flow
from epilab.model.python_source import NUMPY, UNBOUNDED, WIDE, function
from epilab.model.structure import Structure
from epilab.model.terms import Term

_DIGITS = 340  # so that 1 − exp(−x) keeps its digits for the smallest float x


@np.errstate(all="ignore")
def linearise(model: Model, state: Array) -> tuple[Array, Array]:
    """Each flow's rate, and its derivatives (flows × compartments). NaN where undefined."""
    flows, parameters = len(model.flows), np.array([*model.parameters.values()])
    compute, places = _function(structure_of(model), False)
    found = np.array(compute(state, 0.0, parameters))
    if not np.isfinite(found).all():  # which may be no more than an overflow along the way
        with suppress(ArithmeticError, ValueError):
            x, p = ([*map(WIDE.mpf, array.tolist())] for array in (state, parameters))
            found = np.array(_function(structure_of(model), True)[0](x, 0.0, p), dtype=float)
    size = flows + len(jumps := _jumps(structure_of(model)))
    values, slopes = found[:size], np.zeros((size, len(state)))
    slopes.flat[places] = found[size:]
    values[np.isinf(values)] = np.nan
    slopes[np.isnan(values)] = np.nan
    for k, flow in enumerate(jumps.values(), flows):
        if values[k] == 0 and slopes[k] @ structure_of(model).speeds < 0:
            slopes[model.flows.index(flow)] = np.nan  # it jumps as soon as the compartments grow
    return values[:flows], slopes[:flows]


def _jumps(structure: Structure) -> dict[Term, Flow]:
    return {edge: flow for edge, flow in structure.edges.items() if flow}


@lru_cache(maxsize=128)
def _function(structure: Structure, wide: bool) -> tuple[Callable[..., Any], list[int]]:
    size, terms = len(structure.compartments), [*structure.terms, *_jumps(structure)]
    rows = enumerate(structure.gradients(terms))
    entries = {k * size + i: slope for k, row in rows for i, slope in row.items()}
    return function([*terms, *entries.values()], UNBOUNDED if wide else NUMPY), [*entries]


def value_of(expression: sympy.Expr, values: Mapping[str, Any]) -> sympy.Expr:
    """`expression` with a value for each name, of any size; or else NaN."""
    numbers = {x: sympy.Float(values[x.name], _DIGITS) for x in expression.free_symbols}
    with suppress(ArithmeticError, ValueError, TypeError):
        if (value := expression.xreplace(numbers).evalf(_DIGITS)).is_real:
            return value
    return sympy.nan
