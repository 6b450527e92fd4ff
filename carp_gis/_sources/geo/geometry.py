"""Many lines at once."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import shapely


def lines_of(
    lines: Sequence[Sequence[Any]], transform: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> np.ndarray:
    """Lists of (x, y) as Shapely lines. `transform` is given all their points."""
    sizes = [len(line) for line in lines]
    points = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), float, 2 * sum(sizes))
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return np.asarray(shapely.linestrings(transform(points.reshape(-1, 2)), indices=owner))
