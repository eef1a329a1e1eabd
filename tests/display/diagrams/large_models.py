"""Models with switches, pulses or many compartments, for the tests of diagrams."""

import random
from itertools import pairwise, permutations

from epilab import Model, Pulse


def campaign():
    return Model(
        [("S", "I", "force*S"), ("I", "R", "gamma*I*(1 + tanh(abs(t - 50)/9))"), ("V", "S", "w*V")],
        ["I"],
        {"b": 1, "c": 0.5, "gamma": 1, "p": 0.3, "w": 0.1},
        {"N": "S + I + R + V", "beta": "b*(1 - c*step(mod(t, 7) - 5))", "force": "beta*I/N"},
        [Pulse("S", "V", "p", range(30, 400, 30)), Pulse(None, "I", 5, [10, 45])],
    )


def _rows(count):
    return [
        flow
        for i in range(1, count + 1)
        for flow in [
            (f"S_{i}", f"I_{i}", f"lambda_{i}*S_{i}"),
            (f"I_{i}", f"R_{i}", f"gamma*I_{i}"),
        ]
    ]


def patches(count=5, routes=None):
    places = range(1, count + 1)
    routes = routes or list(permutations(places, 2))
    travel = [(f"{x}_{i}", f"{x}_{j}", f"m_{i}_{j}*{x}_{i}") for x in "SIR" for i, j in routes]
    return Model(
        _rows(count) + travel,
        [f"I_{i}" for i in places],
        {"beta": 1, "gamma": 1, **{f"m_{i}_{j}": 1 for i, j in routes}},
        {f"lambda_{i}": f"beta*I_{i}/(S_{i} + I_{i} + R_{i})" for i in places},
    )


def ring():
    return patches(5, [way for a, b in pairwise([1, 2, 3, 4, 5, 1]) for way in [(a, b), (b, a)]])


def stages(count=28, mortal=False):
    chain = [f"I_{k}" for k in range(1, count + 1)]
    flows = [
        ("S", "I_1", "beta*S*I/N"),
        *((a, b, f"n*gamma*{a}") for a, b in pairwise([*chain, "R"])),
    ]
    flows += [(x, None, f"mu*{x}") for x in ["S", *chain, "R"] if mortal]
    values = {"beta": 1, "gamma": 1, "n": count, "N": 1, "mu": 1}
    return Model(flows, chain, values, {"I": " + ".join(chain)})


def ageing(count=10, yearly=True):
    ages = range(1, count + 1)
    steps = [(f"{x}_{i}", f"{x}_{j}") for x in "SIR" for i, j in pairwise(ages)]
    flows = [(None, "S_1", "B"), *_rows(count)]
    flows += [(f"{x}_{i}", None, f"mu*{x}_{i}") for x in "SIR" for i in ages]
    flows += [(a, b, f"a*{a}") for a, b in steps if not yearly]
    mixing = {f"beta_{i}_{j}": 1 for i in ages for j in ages}
    return Model(
        flows,
        [f"I_{i}" for i in ages],
        {"B": 1, "gamma": 1, "mu": 1, "a": 1, **mixing},
        {f"lambda_{i}": " + ".join(f"beta_{i}_{j}*I_{j}" for j in ages) for i in ages},
        [Pulse(a, b, 1 / 6, range(1, 51)) for a, b in steps if yearly],
    )


def tangle(count=30, extra=10, seed=0):
    chance = random.Random(seed)
    names = [f"X{k}" for k in range(count)]
    pairs = [(chance.choice(names[max(0, k - 6) : k]), names[k]) for k in range(1, count)]
    pairs += [chance.sample(names, 2) for _ in range(extra)]
    return Model([(a, b, f"k*{a}") for a, b in pairs], [], {"k": 1})
