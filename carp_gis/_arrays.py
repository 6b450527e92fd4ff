"""The types of NumPy arrays, named by what they hold; and two helpers for them.

A comment such as `[task, slot]` beside an array says what each of its axes counts.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Shapes = NDArray[np.object_]  # Shapely geometries

Numbers = TypeVar("Numbers", int, Ints)  # one whole number, or an array of them


def distinct(numbers: Ints) -> Ints:
    """As `np.unique`, which newer releases of NumPy have made many times slower for large arrays."""
    ordered = np.sort(numbers, axis=None)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]


def hashed(*columns: Ints | Bools | int) -> Ints:
    """For each row of these columns, a number that no other row is at all likely to have. It is the
    same in every process."""
    mix = np.zeros(1, np.uint64)
    for column in columns:  # the steps are those of SplitMix64
        mix = mix + np.asarray(column).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        mix = (mix ^ (mix >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mix = (mix ^ (mix >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        mix ^= mix >> np.uint64(31)
    return mix
