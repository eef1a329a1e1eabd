"""F, V, K and R0 in symbols, arranged as one would by hand."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Add, Expr, ImmutableMatrix, Mul, Symbol

from epilab.analysis.reproduction.shorthand import Shorthand, grouped
from epilab.analysis.stability.linearisation import value_of
from epilab.analysis.stability.polynomials import active
from epilab.analysis.time_limit import within
from epilab.model.arguments import Array
from epilab.model.declaration import Model, structure_of
from epilab.model.symbolic import fraction

_SECONDS = 6
_LONG = 40  # operations in a sum of routes, beyond which what they share is taken out
_USE_NUMBERS = "Use `.r0` and `.matrix`, which are numbers."


@dataclass(frozen=True, eq=False)
class Derivation:
    """The symbolic side of `next_generation`. Each step is taken once, when first needed."""

    model: Model
    state: Array
    given: Mapping[str, Expr] | None  # the expressions in `at`; None if there was no `at`
    arrivals: NDArray[np.int64]  # [i, k] is 1 if flow k brings new infections to infected i
    r0: float

    def get(self, name: str) -> Any:
        """The field `name`, in limited time, with the numbers of `at` put in."""
        try:
            return within(
                _SECONDS, lambda: self.short.restore(getattr(self, name)).xreplace(self.numbers)
            )
        except TimeoutError:
            raise ValueError(f"`.{name}` is too long to derive here. {_USE_NUMBERS}") from None

    @cached_property
    def short(self) -> Shorthand:
        return Shorthand(structure_of(self.model).state_symbols)

    @cached_property
    def names(self) -> dict[str, float]:
        return {
            **self.model.parameters,
            **dict(zip(self.model.compartments, self.state, strict=True)),
        }

    @cached_property
    def numbers(self) -> dict[Symbol, Expr]:
        """They stay symbols during the algebra, where floats would spoil the factors."""
        return {
            Symbol(name): sympy.Integer(value) if value.is_integer() else sympy.Float(value)
            for name, value in zip(self.model.compartments, self.state.tolist(), strict=True)
        }

    @cached_property
    def rates(self) -> list[Expr]:
        """The rates, in a form that can be differentiated at the disease-free state."""
        structure = structure_of(self.model)
        states, speeds = structure.state_symbols, structure.speeds

        def just_after(part: Expr) -> Expr:
            """In a tie, a min or max takes the branch that it takes as compartments grow."""
            grown = {x: x + sympy.Float(1e-30 * speeds[i], 50) for i, x in enumerate(states)}
            return value_of(part.xreplace(grown), self.names)

        def smooth(part: Expr) -> Expr:
            if part.is_Float:
                return sympy.Rational(fraction(part))
            if isinstance(part, sympy.Min | sympy.Max):
                choose = min if isinstance(part, sympy.Min) else max
                return smooth(choose(part.args, key=just_after)) if part.has(*states) else part
            if isinstance(part, sympy.Heaviside | sympy.Abs) and part.has(*states):
                on = int(bool(just_after(part.args[0]) >= 0))
                return (
                    smooth(part.args[0]) * (2 * on - 1)
                    if part.func is sympy.Abs
                    else sympy.Integer(on)
                )
            if isinstance(part, sympy.Mod) and part.has(*states):
                x, y = map(smooth, part.args)
                return x - y * math.floor(just_after(x / y))
            if part.is_Pow and part.exp.free_symbols and not self.value(part.base):
                return smooth(part.base) ** sympy.Rational(fraction(self.value(part.exp)))
            return part.func(*map(smooth, part.args)) if part.args else part

        return [self.short.hide(smooth(rate)) for rate in structure.exact_rates]

    def value(self, expression: Expr) -> float:
        return float(value_of(self.short.restore(expression), self.names))

    @cached_property
    def disease_free(self) -> dict[Symbol, Expr]:
        """Each compartment at the disease-free state, in terms of the parameters."""
        structure = structure_of(self.model)
        known = {Symbol(name): sympy.S.Zero for name in self.model.infected}
        if self.given is not None:
            known |= {symbol: size for symbol, size in self.numbers.items() if size == 0}
            return known | {
                Symbol(name): self.short.hide(size) for name, size in self.given.items()
            }
        rates = [rate.xreplace(known) for rate in self.rates]
        rows = [i for i in active(structure) if structure.state_symbols[i] not in known]
        unknowns = [structure.state_symbols[i] for i in rows]
        equations = [_combine(structure.changes[i], rates) for i in rows]
        while step := self.solve_one(equations, unknowns):
            unknowns.remove(*step)
            known = {symbol: size.xreplace(step) for symbol, size in known.items()} | step
            equations = [self.short.factor(equation.xreplace(step)) for equation in equations]
        return {symbol: self.short.factor(size) for symbol, size in known.items()}

    def solve_one(self, equations: list[Expr], unknowns: list[Symbol]) -> dict[Symbol, Expr]:
        """One unknown in terms of the others, from a linear factor that vanishes at the state."""
        for equation in sorted(equations, key=lambda e: len(e.free_symbols & set(unknowns))):
            for factor in Mul.make_args(self.short.factor(equation)):
                size = sum(abs(self.value(term)) for term in Add.make_args(factor))
                if not abs(self.value(factor)) <= 1e-9 * size:
                    continue
                for x in filter(factor.has, unknowns):
                    slope = factor.diff(x)
                    if not slope.has(x) and self.value(slope):
                        return {x: self.short.factor(-factor.xreplace({x: sympy.S.Zero}) / slope)}
        return {}

    def derivatives(self, weights: NDArray[np.int64]) -> ImmutableMatrix:
        """Entry [i, j] is the derivative of Σₖ weights[i, k] × rate k by infected compartment j."""
        infected = [Symbol(name) for name in self.model.infected]
        columns = []
        for x in infected:
            # Emptying the other compartments first leaves little to differentiate.
            others = {y: sympy.S.Zero for y in infected if y != x}
            slopes = [
                rate.xreplace(others).diff(x).xreplace(self.disease_free) if used else 0
                for rate, used in zip(self.rates, np.abs(weights).sum(axis=0), strict=True)
            ]
            columns.append([_combine(row, slopes) for row in weights])
        matrix = ImmutableMatrix(columns).T
        if self.given is None and matrix.has(*structure_of(self.model).state_symbols):
            raise ValueError(
                "The disease-free state has no simple formula. Give one with `at`, as text in "
                "the parameters, or use `.r0` and `.matrix`, which are numbers."
            )
        return matrix.applyfunc(lambda x: self.short.tidy(self.short.hide(x, sums=False)))

    @cached_property
    def F(self) -> ImmutableMatrix:
        return self.derivatives(self.arrivals)

    @cached_property
    def V(self) -> ImmutableMatrix:
        rows = [self.model.compartments.index(name) for name in self.model.infected]
        return self.derivatives(self.arrivals - structure_of(self.model).changes[rows])

    def in_letters(self, entry: Expr) -> Expr:
        """An entry of F or V as a product of letters, such as one for the whole rate out of I."""
        return -self.short.hide(-entry) if self.value(entry) < 0 else self.short.hide(entry)

    @cached_property
    def K(self) -> ImmutableMatrix:
        """Each entry is a sum with a term for each compartment that transmits."""
        n = self.V.rows
        rows = self.V.applyfunc(self.in_letters).row_join(sympy.eye(n)).tolist()
        for i in range(n):  # V is an M-matrix, so Gauss–Jordan elimination meets no zero pivot
            rows[i] = [self.short.factor(entry / rows[i][i]) for entry in rows[i]]
            for j in range(n):
                if j != i and (lead := rows[j][i]) != 0:
                    rows[j] = [
                        self.short.factor(a - lead * b)
                        for a, b in zip(rows[j], rows[i], strict=True)
                    ]
        F = self.F.applyfunc(self.in_letters).tolist()

        def entry(i: int, j: int) -> Expr:
            return Add(
                *(self.short.tidy(F[i][k] * rows[k][n + j]) for k in range(n) if rows[k][n + j])
            )

        return ImmutableMatrix(n, n, entry)

    @cached_property
    def formula(self) -> Expr:
        """The largest of the spectral radii of K's irreducible blocks."""
        radii = [self.radius(self.K.extract(b, b)) for b in self.K.strongly_connected_components()]
        radii = [radius for radius in dict.fromkeys(radii) if radius != 0]
        formula = sympy.Max(*radii, evaluate=False) if len(radii) > 1 else Add(*radii)
        if not math.isclose(self.value(formula), self.r0, rel_tol=1e-6, abs_tol=1e-12):
            raise ValueError(f"No formula for R0 holds at these parameter values. {_USE_NUMBERS}")
        return formula

    def radius(self, K: ImmutableMatrix) -> Expr:
        """The spectral radius of an irreducible block."""
        n, trace = K.rows, K.trace()
        if n == 1 or (rank := _rank(self.short.restore(K))) == 1:
            return min(trace, grouped(trace), key=lambda x: max(self.short.size(x), _LONG))
        if len(cycle := K.values()) == n:
            return _root(self.short.tidy(Mul(*cycle)), n)
        if rank > 2:
            raise ValueError(
                f"R0 has no closed form: it is the largest root of a polynomial of degree {rank}, "
                f"as {n} kinds of case infect one another. {_USE_NUMBERS}"
            )
        # With rank two the characteristic polynomial is a quadratic times a power of λ.
        common = Mul(*set.intersection(*(set(Mul.make_args(entry)) for entry in K.values())))
        if trace != 0 and self.value(common) > 0:
            K = K / common
        else:
            common = sympy.S.One
        crossed = Add(*(self.short.tidy(K[i, j] * K[j, i]) for i, j in combinations(range(n), 2)))
        if (trace := K.trace()) == 0:
            return _root(crossed, 2)
        diagonal = [entry for entry in K.diagonal() if entry != 0]
        if len(diagonal) <= 2:
            spread = (diagonal[0] - Add(*diagonal[1:])) ** 2
        else:
            spread = trace**2 - 4 * Add(*(a * b for a, b in combinations(diagonal, 2)))
        twice = trace + _root(spread + 4 * crossed, 2)
        return Mul(*Mul.make_args(common / 2), twice, evaluate=False)  # or SymPy halves each term


def _combine(weights: NDArray[np.int64], terms: list[Expr]) -> Expr:
    return Add(*(int(weights[k]) * terms[k] for k in np.flatnonzero(weights)))


def _root(expression: Expr, n: int) -> Expr:
    return expression ** sympy.Rational(1, n)


def _rank(K: ImmutableMatrix) -> int:
    """The rank for all but special parameter values, found at arbitrary ones."""
    draw = random.Random(0).uniform
    names = {x.name: draw(0.1, 0.4) for x in sorted(K.free_symbols, key=str)}
    values = np.array([[float(value_of(entry, names)) for entry in row] for row in K.tolist()])
    if not np.isfinite(values).all():
        return int(K.rows)
    for axis in (0, 1):
        values = values / np.abs(values).max(axis=axis, keepdims=True).clip(1e-300)
    return int(np.linalg.matrix_rank(values, tol=1e-11))
