"""Distances that are mended equal those that are measured anew."""

import numpy as np
import pytest
from helpers.town import grid

from carp_gis._model.paths import distances, mending
from carp_gis._model.paths.distances import Survey, Switching, measure
from carp_gis._model.paths.graph import TICK, graph_of_parts
from carp_gis._model.paths.mending import Layout

SIZE, STOPS = 120, 70


def survey_of(edges, labels, stops, rng):
    """The edges and the stops are given by their labels, and the nodes are numbered at random."""
    labels = rng.permutation(labels)
    node = {label: index for index, label in enumerate(labels.tolist())}
    edges = np.array([edge for edge in edges if edge[0] in node and edge[1] in node])
    tail, head = ([node[label] for label in ends] for ends in edges[:, :2].T.tolist())
    graph = graph_of_parts(len(node), tail, head, edges[:, 2:])
    rows, columns = (np.sort([node[x] for x in own if x in node]).astype(np.int32) for own in stops)
    layout = Layout(graph, labels.astype(np.uint64), rows, columns)
    return Survey(layout, (rows[:1], columns[:1]), 0, Switching(3, 5, 7, 0, 0))


def random_edges(rng, count, nodes):
    """With small weights, so that many ways tie."""
    parts = TICK * rng.integers(0, 4, (count, 3)) * (1, 1, 0)
    return np.column_stack([rng.integers(0, nodes, (count, 2)), parts]).tolist()


@pytest.mark.parametrize("seed", range(40))
def test_after_any_change_of_the_graph(seed, monkeypatch):
    monkeypatch.setattr(mending, "MOST_SWEPT", 100)
    rng = np.random.default_rng(seed)
    edges, stops = random_edges(rng, 3 * SIZE, SIZE), rng.permuted([range(SIZE)] * 2, axis=1)
    before = measure(survey_of(edges, np.arange(SIZE), stops[:, :STOPS], rng), 1)

    gone, new, more_nodes = rng.integers(0, 4, 3)
    edges = edges[gone:] + random_edges(rng, new, SIZE)
    for node in range(SIZE, SIZE + more_nodes):
        edges += [[node - 1, node, 0, 0, 0], [node, rng.integers(SIZE), TICK, 0, 0]]
    labels = np.arange(rng.integers(3), SIZE + more_nodes)
    survey = survey_of(edges, labels, stops[:, 2 : STOPS + 2], rng)
    assert mending.what_to_mend(before.survey.layout, before.weight, survey.layout, 1)
    np.testing.assert_equal(measure(survey, 2, before)[1:], measure(survey, 1)[1:])


@pytest.mark.parametrize("style", ["tidy", "shortest"])
def test_a_closure_and_a_reopening_measure_only_a_part(style, monkeypatch):
    town, swept, all_ways = grid(14), [], distances.all_ways
    options = {"style": style, "iterations": 1, "depot": "g7", "fleet": "2x12t"}
    last = town.plan(**options, keep=town.plan(**options))

    def counted(graph, sources, *more):
        swept.append(len(sources))
        return all_ways(graph, sources, *more)

    monkeypatch.setattr(distances, "all_ways", counted)
    for closed in ("Row 12 (Column a to Column b)", None):
        swept.clear()
        last = town.plan(**options, keep=last, closed=closed)
        mended = last._memory["distances"]
        assert 0 < sum(swept) < len(mended.weight) / 4
        np.testing.assert_equal(mended[1:], measure(mended.survey, 1)[1:])
