"""The types of NumPy arrays, named by what they hold.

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
