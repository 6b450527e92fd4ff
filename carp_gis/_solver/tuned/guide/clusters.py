"""Dividing weighted points into compact groups with even loads."""

from dataclasses import dataclass

import numpy as np

MOST_POINTS = 700  # the groups are shaped on a sample of this size, or of 40 for each group
ROUNDS = 60
SPREAD = 0.35  # the cost of a unit of weight that lies a typical radius from its group's centre
SOFT, HARD = 0.3, 0.03  # how blurred the borders are in the first round and in the last


@dataclass(frozen=True)
class Clustering:
    """Points to divide into groups. `cost` and `load` are [point, group], for each unit of the
    point's weight."""

    points: np.ndarray
    weight: np.ndarray
    cost: np.ndarray
    load: np.ndarray
    capacity: np.ndarray  # by group, in proportion
    band: tuple[float, float]  # of a group's load over its fair part


def divide(job: Clustering, rng: np.random.Generator, tries: int = 4) -> np.ndarray:
    """The group for each point."""
    groups = job.cost.shape[1]
    if groups == 1:
        return np.zeros(len(job.points), np.int64)
    offsets = job.points - np.average(job.points, axis=0, weights=job.weight)
    radius = np.sqrt(np.average((offsets**2).sum(axis=1), weights=job.weight) / groups)
    points = offsets / max(radius, 1.0)
    chosen = rng.permutation(len(points))[: max(MOST_POINTS, 40 * groups)]
    sample = Clustering(
        points[chosen], job.weight[chosen], job.cost[chosen], job.load[chosen],
        job.capacity, job.band,
    )  # fmt: skip
    _, centres, prices = min((_shape(sample, rng) for _ in range(tries)), key=lambda t: t[0])
    return np.asarray((job.cost + _spread(points, centres) + prices * job.load).argmin(axis=1))


def _spread(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    return np.asarray(SPREAD * squares)


def _shape(job: Clustering, rng: np.random.Generator) -> tuple[float, np.ndarray, np.ndarray]:
    """Lloyd's rounds, with a price on each group's load that keeps it in the band. Return the
    cost, the centres and the prices."""
    from scipy.optimize import linear_sum_assignment

    groups, weight = job.cost.shape[1], job.weight[:, None]
    centres = job.points[rng.choice(len(weight), groups, p=job.weight / job.weight.sum())]
    prices, low, high = np.zeros(groups), *job.band
    fair, usual_load = job.capacity / job.capacity.sum(), job.load.mean()
    for number, blur in enumerate(np.geomspace(SOFT, HARD, ROUNDS)):
        cost = job.cost + _spread(job.points, centres)
        for _ in range(3):
            bid = cost + prices * job.load
            member = np.exp((bid.min(axis=1, keepdims=True) - bid) / blur)
            member *= weight / member.sum(axis=1, keepdims=True)
            loads = (member * job.load).sum(axis=0)
            level = np.maximum(loads / loads.sum() / fair, 0.1)
            step = (0.15 + blur) / usual_load
            too_much = np.maximum(0, prices + step * np.log(level / high))
            prices = too_much + np.minimum(0, prices + step * np.log(level / low))
        held = member.sum(axis=0)[:, None]
        centres = np.where(held > 1e-6, member.T @ job.points / np.maximum(held, 1e-6), centres)
        if number % 10 == 5 and number < ROUNDS / 2:  # each place goes to the group it suits best
            _, place = linear_sum_assignment(job.cost.T @ member)
            centres = centres[place]
    off_band = np.maximum(0, level - high) + np.maximum(0, low - level)
    return float((member * cost).sum() / weight.sum() + off_band.mean()), centres, prices
