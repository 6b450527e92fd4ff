"""Dividing weighted points into compact groups with even loads."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

MOST_POINTS = 700  # the groups are shaped on a sample of this size, or of 40 for each group
ROUNDS, TRIES = 60, 4
SPREAD = 0.35  # the cost of a unit of weight that lies a typical radius from its group's centre
SOFT, HARD = 0.3, 0.03  # how blurred the borders are in the first round and in the last


@dataclass(frozen=True)
class Task:
    """Costs and loads are [point, group], for each unit of the point's weight."""

    points: np.ndarray
    weight: np.ndarray
    cost: np.ndarray
    load: np.ndarray
    capacity: np.ndarray  # by group, in proportion
    band: tuple[float, float]  # of a group's load over its fair part


def divide(task: Task, rng: np.random.Generator) -> np.ndarray:
    """Each point's group."""
    groups = task.cost.shape[1]
    if groups == 1:
        return np.zeros(len(task.points), np.int64)
    offsets = task.points - np.average(task.points, axis=0, weights=task.weight)
    radius = np.sqrt(np.average((offsets**2).sum(axis=1), weights=task.weight) / groups)
    points = offsets / max(radius, 1.0)
    chosen = rng.permutation(len(points))[: max(MOST_POINTS, 40 * groups)]
    sample = Task(
        points[chosen], task.weight[chosen], task.cost[chosen], task.load[chosen],
        task.capacity, task.band,
    )  # fmt: skip
    _, centres, prices = min((_shape(sample, rng) for _ in range(TRIES)), key=lambda t: t[0])
    return np.asarray((task.cost + _spread(points, centres) + prices * task.load).argmin(axis=1))


def _spread(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    return np.asarray(SPREAD * squares)


def _shape(task: Task, rng: np.random.Generator) -> tuple[float, np.ndarray, np.ndarray]:
    """Lloyd's rounds, with a price on each group's load that keeps it in the band. Return the
    cost, the centres and the prices."""
    groups, weight = task.cost.shape[1], task.weight[:, None]
    centres = task.points[rng.choice(len(weight), groups, p=task.weight / task.weight.sum())]
    prices, low, high = np.zeros(groups), *task.band
    fair, usual_load = task.capacity / task.capacity.sum(), task.load.mean()
    for number, blur in enumerate(np.geomspace(SOFT, HARD, ROUNDS)):
        cost = task.cost + _spread(task.points, centres)
        for _ in range(3):
            bid = cost + prices * task.load
            member = np.exp((bid.min(axis=1, keepdims=True) - bid) / blur)
            member *= weight / member.sum(axis=1, keepdims=True)
            loads = (member * task.load).sum(axis=0)
            level = np.maximum(loads / loads.sum() / fair, 0.1)
            step = (0.15 + blur) / usual_load
            too_much = np.maximum(0, prices + step * np.log(level / high))
            prices = too_much + np.minimum(0, prices + step * np.log(level / low))
        held = member.sum(axis=0)[:, None]
        centres = np.where(held > 1e-6, member.T @ task.points / np.maximum(held, 1e-6), centres)
        if number % 10 == 5 and number < ROUNDS / 2:  # each place goes to the group it suits best
            _, place = linear_sum_assignment(task.cost.T @ member)
            centres = centres[place]
    off_band = np.maximum(0, level - high) + np.maximum(0, low - level)
    return float((member * cost).sum() / weight.sum() + off_band.mean()), centres, prices
