"""Seeded random numbers for compiled code. The state is a one-element uint64 array."""

import numpy as np

from carp_gis._arrays import Ints
from carp_gis._model.compiled.jit import inline, wide


def generator(*seeds: int) -> Ints:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64)


@inline
def bits(rng: Ints) -> int:
    """63 random bits, by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    z = rng[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return wide((z ^ (z >> np.uint64(31))) >> np.uint64(1))


@inline
def below(rng: Ints, limit: int) -> int:
    """A whole number from 0 up to `limit`, which is not included."""
    return ((bits(rng) >> 32) * limit) >> 31


@inline
def uniform(rng: Ints) -> float:
    return ((bits(rng) >> 11) + 0.5) / 2.0**52


@inline
def shuffle(rng: Ints, items: Ints) -> None:
    for i in range(len(items) - 1, 0, -1):
        j = below(rng, i + 1)
        items[i], items[j] = items[j], items[i]


@inline
def toss(rng: Ints) -> bool:
    return bits(rng) & 1 == 1
