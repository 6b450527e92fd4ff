"""Who does the work round each task, on the plane."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from carp_gis._model.problem import Problem

NEAR_M = 130.0  # the width of the bell over which work counts as nearby
OTHER_SIDE = 0.5  # the weight of a street's own two sides, beside 1 for all else that is near
# A piece of a territory is an island if it is smaller than this share of the largest piece.
ISLAND = 0.5
BLOCK_M = 100.0  # a task that is shorter counts as one point


class Neighbourhood:
    def __init__(self, problem: Problem) -> None:
        """Tasks at the same spots, such as a street's two sides or its passes, form one *site*."""
        spots, length = problem.spots, problem.service * problem.unit_m
        ends = np.sort(np.round(spots[:, [0, -1]] @ np.array([1, 1j])), axis=1)
        _, first, self.site = np.unique(ends.view(float), True, True, axis=0)
        self._gather = sparse.csr_array((length, (self.site, np.arange(problem.tasks))))
        self._size = self._gather.sum(axis=1)
        self._near = _nearness(spots[first], length[first], self._size)

    def shares(self, marks: np.ndarray, steps: int) -> np.ndarray:
        """[task, label]: each label's share of the work near the task.

        `marks` gives each task's own labels, as a row that adds up to 1 or to 0. Each further step
        looks further out along the streets.
        """
        own = (self._gather @ marks / self._size[:, None]).astype(np.float32)
        spread = own
        for _ in range(steps):
            spread = self._near @ spread
        spread /= np.maximum(spread.sum(axis=1, keepdims=True), 1e-6)
        return np.asarray((spread + OTHER_SIDE * own)[self.site] / (1 + OTHER_SIDE))

    def islands(self, marks: np.ndarray) -> np.ndarray:
        """By task: whether it lies in a small piece, apart from the rest of the same label."""
        label, near = (self._gather @ marks).argmax(axis=1), self._near
        alike = np.repeat(label, np.diff(near.indptr)) == label[near.indices]
        links = sparse.csr_array((alike, near.indices.copy(), near.indptr.copy()), near.shape)
        links.eliminate_zeros()
        _, piece = connected_components(links, connection="weak")
        largest = np.zeros(marks.shape[1])
        np.maximum.at(largest, label, size := np.bincount(piece, self._size)[piece])
        return np.asarray(size < ISLAND * largest[label])[self.site]


def _nearness(spots: np.ndarray, length: np.ndarray, size: np.ndarray) -> sparse.csr_array:
    """[site, other site]: the other's share of the work near the first. Each row adds up to 1."""
    short, per_site = length < BLOCK_M, spots.shape[1]
    points = np.concatenate([spots[short].mean(axis=1), spots[~short].reshape(-1, 2)])
    site = np.append(np.flatnonzero(short), np.repeat(np.flatnonzero(~short), per_site))
    tree = cKDTree(points)
    bell = tree.sparse_distance_matrix(tree, 2 * NEAR_M, output_type="ndarray")
    one, other = site[bell["i"]], site[bell["j"]]
    work = size / np.where(short, 1, per_site)
    weight = np.exp(-0.5 * (bell["v"] / NEAR_M) ** 2) * work[other]
    weight /= np.bincount(one, weight)[one]
    return sparse.csr_array((weight.astype(np.float32), (one, other)))
