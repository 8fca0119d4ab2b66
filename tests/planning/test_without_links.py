"""Problems made from arrays, in which no open arc belongs to a link."""

import numpy as np
import pytest

from bnd_engine import Problem, Traffic, assign, traffic_loads


def test_a_problem_without_any_link_is_assigned():
    problem = Problem([0], [1], [1.0], [-1], [], [0], [1], [1.0], traffic=Traffic(np.ones(1)))
    assignment = assign(problem)
    assert assignment.links.empty
    assert assignment.travel_time == pytest.approx(1.15)


def test_flows_are_floats_though_no_link_is_open():
    traffic = Traffic(np.ones(2))
    problem = Problem([0, 0], [1, 1], [2.0, 1.0], [-1, 0], [5.0], [0], [1], [1.0], traffic=traffic)
    for frame in (assign(problem).links, traffic_loads(problem)):
        amounts = frame.filter(regex="flow|capacity")
        assert set(amounts.dtypes) == {np.dtype(float)}
