"""Turn a model at its parameters' values into polynomial equations, and solve them exactly."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import QQ, ZZ
from sympy.polys.rings import PolyElement as Polynomial
from sympy.polys.rings import PolyRing

from epilab.analysis.stability.exact_roots import Undecided, faces, positive_solutions
from epilab.analysis.stability.linearisation import value_of
from epilab.model.arguments import Array
from epilab.model.declaration import Model, structure_of
from epilab.model.structure import Structure
from epilab.model.symbolic import MAX_EXPONENT, fraction

# Conserved populations: the positions of each one's compartments, and its size.
Totals = Mapping[tuple[int, ...], float]

SECONDS = 3
_MAX_BITS = 100_000


@lru_cache(maxsize=256)
def active(structure: Structure) -> tuple[int, ...]:
    """The positions of all compartments but those that only accumulate, such as deaths."""
    used = {symbol.name for rate in structure.rates for symbol in rate.free_symbols}
    used |= {*structure.infected, *(flow.source for flow in structure.flows)}
    return tuple(i for i, name in enumerate(structure.compartments) if name in used)


def steady_states(
    model: Model, totals: Totals, empty: Collection[str] = ()
) -> tuple[list[Array], list[Array]]:
    """Every equilibrium with the compartments `empty` at zero, and those where a rate is 0/0.

    Raises `Continuum` or `Undecided`. The caller limits the time.
    """
    system = _System(model, empty)
    ring, size = system.ring, len(model.compartments)
    equations = system.equations()
    for members, total in totals.items():
        equations.append(sum(system.convert(system.symbols[i]) for i in members) - _exact(total))
    # u stands for 1/d where d is positive, and is zero with it, which u − d tells `faces`.
    signs = [ring.gens[u] - d for u, d in system.denominators.items()]
    equations += [ring.gens[u] * (ring.gens[u] * d - 1) for u, d in system.denominators.items()]
    whole = [p.clear_denoms()[1].set_ring(system.whole_ring) for p in equations]
    unknowns = [i for i in active(structure_of(model)) if model.compartments[i] not in empty]

    regular: list[Array] = []
    singular: list[Array] = []
    for face in faces(whole + signs, [*unknowns, *system.denominators]):
        for point in positive_solutions(whole, face):
            state = np.array([float(point.get(i, 0)) for i in range(size)])
            if not np.isfinite(state).all():
                raise ValueError("An equilibrium is too large for a float. Check the units.")
            (regular if face >= system.denominators.keys() else singular).append(state)
    return regular, singular


def conserved(model: Model) -> list[tuple[int, ...]]:
    """The separate groups of compartments whose sum never changes."""
    positions = active(structure_of(model))
    rows = _System(model, (), opaque=True).equations()
    # Gaussian elimination, keeping track of which equations each row is made of.
    pivots: list[tuple[Polynomial, dict[int, Any]]] = []
    groups = []
    for i, row in zip(positions, rows, strict=True):
        weights = {i: QQ(1)}
        for pivot, made_of in pivots:
            if factor := row.get(max(pivot), 0) / pivot[max(pivot)]:
                row = row - pivot * factor
                for j, weight in made_of.items():
                    weights[j] = weights.get(j, 0) - factor * weight
        if row:
            pivots.append((row, weights))
        elif all(weight in (0, 1) for weight in weights.values()):
            groups.append(tuple(sorted(j for j, weight in weights.items() if weight)))
    members = [i for group in groups for i in group]
    return groups if len(members) == len(set(members)) else []


def _exact(value: Any) -> Any:
    return QQ(*fraction(value).as_integer_ratio())


@lru_cache(maxsize=256)
def _rings(structure: Structure) -> tuple[dict[sympy.Expr, int], PolyRing, PolyRing]:
    """An unknown for each compartment, and for each part of a rate that may need its own."""
    states = set(structure.state_symbols)
    parts = [
        part
        for rate in structure.exact_rates
        for part in sympy.preorder_traversal(rate)
        if part.args and not (part.is_Add or part.is_Mul)
        if not (part.is_Pow and part.exp.is_Integer and part.exp > 0)
    ]
    unknowns = dict.fromkeys(
        [*structure.state_symbols, *(_key(part) for part in parts if part.free_symbols & states)]
    )
    names = [f"x{i}" for i in range(len(unknowns))]
    return {part: i for i, part in enumerate(unknowns)}, PolyRing(names, QQ), PolyRing(names, ZZ)


def _is_rational(part: sympy.Expr) -> bool:
    return not part.args or part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer)


def _key(part: sympy.Expr) -> sympy.Expr:
    """Whole negative powers of one denominator share an unknown."""
    return 1 / part.base if part.is_Pow and part.exp.is_Integer else part


class _System:
    """The rates as polynomials in the compartments and the reciprocals of denominators.

    With `opaque`, a part such as exp(-I) becomes an unknown of its own instead of an obstacle.
    """

    def __init__(self, model: Model, empty: Collection[str], opaque: bool = False) -> None:
        self.model, self.empty, self.opaque = model, empty, opaque
        self.structure = structure_of(model)
        self.symbols = self.structure.state_symbols
        self.positions, self.ring, self.whole_ring = _rings(self.structure)
        self.denominators: dict[int, Polynomial] = {}

    def equations(self) -> list[Polynomial]:
        """The rate of change of each active compartment."""
        sums = {self.structure.compartments[i]: self.ring.zero for i in active(self.structure)}
        for flow, rate in zip(self.structure.flows, self.structure.exact_rates, strict=True):
            try:
                polynomial = self.convert(rate)
            except (ArithmeticError, ValueError):
                raise ValueError(
                    f'The rate of {flow} ("{flow.rate}") is not a finite number at these values. '
                    "Check its divisions, powers, roots and logarithms."
                ) from None
            except Undecided:
                reason = f'the rate of {flow} ("{flow.rate}") is beyond exact algebra'
                raise Undecided(reason) from None
            if flow.source in sums:
                sums[flow.source] -= polynomial
            if flow.target in sums:
                sums[flow.target] += polynomial
        return list(sums.values())

    def convert(self, part: sympy.Expr) -> Polynomial:
        ring = self.ring
        if part.is_Symbol:
            if part in self.positions:
                return ring.zero if part.name in self.empty else ring.gens[self.positions[part]]
            return ring.ground_new(_exact(self.model.parameters[part.name]))
        if not part.args:
            return ring.ground_new(_exact(part))
        constant, rest = part.as_independent(*self.symbols, as_Add=part.is_Add)
        if not all(map(_is_rational, sympy.preorder_traversal(constant))):
            # As a whole, since a part of exp(a)/(1 + exp(a)) may be far beyond a float's range.
            value = ring.ground_new(_exact(value_of(constant, self.model.parameters)))
            if part.is_Add:
                return value + self.convert(rest)
            return value * self.convert(rest) if value else value
        if part.is_Add:
            return sum(map(self.convert, part.args), ring.zero)
        if part.is_Mul:
            return self.product(part)
        arguments = [self.convert(argument) for argument in part.args]
        if part.is_Pow and (power := self.power(part, *arguments)) is not None:
            return power
        if all(argument.is_ground for argument in arguments):
            names = {f"x{k}": QQ.to_sympy(a.const()) for k, a in enumerate(arguments)}
            call = part.func(*sympy.symbols(list(names)), evaluate=False)
            return ring.ground_new(_exact(value_of(call, names)))
        if self.opaque and part in self.positions:
            return ring.gens[self.positions[part]]
        raise Undecided("a rate is beyond exact algebra")

    def product(self, part: sympy.Expr) -> Polynomial:
        """A zero factor settles the product, however awkward the others are."""
        product, obstacle = self.ring.one, None
        before = dict(self.denominators)
        for factor in part.args:
            try:
                product *= self.convert(factor)
            except Undecided as error:
                obstacle = error
        if not product:
            self.denominators = before
        elif obstacle:
            raise obstacle
        return product

    def power(self, part: sympy.Expr, base: Polynomial, power: Polynomial) -> Polynomial | None:
        """A whole power of `base`, or None for any other."""
        n = power.const()
        if not power.is_ground or n.denominator != 1 or abs(n) > MAX_EXPONENT:
            return None
        n = int(n.numerator)
        if any(
            n * n * (c.numerator * c.denominator).bit_length() > _MAX_BITS for c in base.values()
        ):
            return None
        if n >= 0:
            return base**n if n else self.ring.one
        if not base and part.base.has(*self.symbols):
            raise Undecided("a rate divides by zero")
        if base.is_ground:
            return self.ring.ground_new(1 / base.const()) ** -n
        u = self.positions.get(_key(part))
        if u is None or not part.exp.is_Integer or not (self.opaque or min(base.values()) > 0):
            return None
        self.denominators[u] = base
        return self.ring.gens[u] ** -n
