"""Two ways to guess at regions that the linear program enters too seldom."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from carp_gis._arrays import Floats, Ints
from carp_gis._model.arcs import is_reversed, task_of
from carp_gis._model.compiled.jit import inline, kernel
from carp_gis._model.compiled.records import Float, Int64, Records, records
from carp_gis._solver.bound.flow import FlowProgram

LEAST_VIOLATION = 0.02
GROWTH = 1.03  # an island is tested again when it has grown by this


class _Node:
    degree: Float  # all the flow to and from it
    water: Int64  # 1 at a refill point, 2 at a depot
    tie: Float  # its flow to and from the region that is being grown
    state: Int64  # 0 outside that region, 1 beside it, 2 in it


class _Task:
    demand: Int64
    directions: Int64  # a bit for each direction in which it may be served
    touched: Int64  # the same, for the directions that the region touches


class Support(NamedTuple):
    """How often the program drives between nodes, with no regard to direction."""

    first: Ints
    other: Ints
    flow: Floats
    first_task: Ints  # tasks by the nodes that their arcs touch
    task: Ints
    node: Records[_Node]
    tasks: Records[_Task]
    touches: Ints  # for each entry of `task`: the direction that it is
    members: Ints
    frontier: Ints


@inline
def _join(support: Support, node: int, frontier: int) -> tuple[int, int]:
    """Add a node; return the frontier's new size and the demand that the region gains."""
    for at in range(support.first[node], support.first[node + 1]):
        other = support.node[support.other[at]]
        other.tie += support.flow[at]
        if other.state == 0 and other.water < 2:
            other.state, support.frontier[frontier] = 1, support.other[at]
            frontier += 1
    demand = 0
    for at in range(support.first_task[node], support.first_task[node + 1]):
        task = support.tasks[support.task[at]]
        before = task.touched
        task.touched |= support.touches[at]
        demand += task.demand * (task.touched == task.directions and before != task.directions)
    return frontier, demand


@kernel
def _grow(support: Support, seed: int, most: int, tank: int, dry_only: bool, bias: float) -> int:
    """Grow a region, always by the node most tightly tied to it. Return the size of the stage
    that is most violated; its nodes are the first in `members`."""
    for node in support.node:
        node.tie, node.state = 0.0, 0
    for task in support.tasks:
        task.touched = 0
    support.frontier[0], frontier, size = seed, 1, 0
    boundary, demand, watered, best, worst = 0.0, 0, False, 0, LEAST_VIOLATION
    while frontier and size < most:
        at, score = -1, -np.inf
        for i in range(frontier):
            node = support.node[support.frontier[i]]
            if (2 + bias) * node.tie - node.degree > score and not (dry_only and node.water):
                at, score = i, (2 + bias) * node.tie - node.degree
        if at < 0:
            break
        index = support.frontier[at]
        frontier -= 1
        support.frontier[at], node = support.frontier[frontier], support.node[index]
        boundary += node.degree - 2 * node.tie
        node.state, support.members[size], size = 2, index, size + 1
        frontier, more = _join(support, index, frontier)
        demand, watered = demand + more, watered or node.water > 0
        times = min(demand, 1) if watered else (demand + tank - 1) // tank
        if times - boundary / 2 > worst:
            best, worst = size, times - boundary / 2 + 1e-6
    return best


def support_of(program: FlowProgram, driven: Floats) -> Support:
    problem, size = program.problem, program.problem.graph.size
    used = program.tail != program.head
    # Passages that are not driven get a trace of flow, so that regions take in their side streets.
    flows = sparse.csr_array(
        (driven[used] + 1e-7, (program.tail[used], program.head[used])), shape=(size, size)
    )
    flows = (flows + flows.T).tocsr()
    ends = np.concatenate([program.tail[program.serving], program.head[program.serving]])
    arcs, order = np.tile(program.arcs, 2), np.argsort(ends, kind="stable")
    node = records(size, _Node)
    node["degree"], node["water"] = flows.sum(axis=1), program.water
    tasks = records(problem.tasks, _Task)
    tasks["demand"] = problem.demand_ml
    np.bitwise_or.at(tasks["directions"], task_of(program.arcs), 1 << is_reversed(program.arcs))
    return Support(
        flows.indptr.astype(np.int64),
        flows.indices.astype(np.int64),
        flows.data,
        np.searchsorted(ends[order], np.arange(size + 1)),
        task_of(arcs[order]),
        node,
        tasks,
        1 << is_reversed(arcs[order]),
        np.zeros(size, np.int64),
        np.zeros(size + 1, np.int64),
    )


def grown_regions(support: Support, tank: int, rng: np.random.Generator) -> Iterator[Ints]:
    seeds = np.flatnonzero((support.node["degree"] > 0.01) & (support.node["water"] == 0))
    for seed in rng.choice(seeds, min(30 * len(seeds), 600)) if len(seeds) else ():
        most = int(np.exp(rng.uniform(1, np.log(min(2000, 2 * len(support.node))))))
        if size := _grow(
            support, int(seed), most, tank, bool(rng.random() < 0.7), rng.uniform(-0.5, 1)
        ):
            yield support.members[:size].copy()


def level_regions(support: Support, tank: int, height: Floats) -> Iterator[Ints]:
    """The islands that stand out as a flood over `height` falls. With the price of water as the
    height, these are the regions that full trucks enter and empty ones leave."""
    first, other, flow = support.first.tolist(), support.other.tolist(), support.flow.tolist()
    degree, water = support.node["degree"].tolist(), support.node["water"].tolist()
    demand, counted = support.tasks["demand"].tolist(), set[int]()
    island: dict[int, _Island] = {}
    for node in np.argsort(-height, kind="stable").tolist():
        if water[node]:
            continue
        tasks = (
            set(support.task[support.first_task[node] : support.first_task[node + 1]].tolist())
            - counted
        )
        counted |= tasks
        island[node] = here = _Island([node], degree[node], sum(demand[task] for task in tasks))
        for at in range(first[node], first[node + 1]):
            if (there := island.get(other[at])) is not None:
                if there is not here:
                    here, small = sorted((here, there), key=lambda one: -len(one.nodes))
                    here.absorb(small)
                    island.update(dict.fromkeys(small.nodes, here))
                here.boundary -= 2 * flow[at]
        violation = -(-here.demand // tank) - here.boundary / 2
        if violation > 0.15 and len(here.nodes) >= here.tested * GROWTH + 3:
            here.tested = len(here.nodes)
            yield np.array(here.nodes)


@dataclass
class _Island:
    nodes: list[int]
    boundary: float
    demand: int
    tested: int = 0  # its size when it was last given out

    def absorb(self, other: "_Island") -> None:
        self.nodes += other.nodes
        self.boundary += other.boundary
        self.demand += other.demand
