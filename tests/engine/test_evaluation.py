"""The evaluator, the ranking rule, parameters and wording."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_engine import Run
from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import heights, rank_of, rise
from hybrid_engine.core.wording import fill, number_text
from hybrid_problems import InputError, Problem
from tests.support import bowl, bowl_problem, finished


def point(f, ineq=(), eq=()):
    return Point(1, np.zeros(1), np.zeros(1), f, rank_of(f, ineq, eq, 1e-6, 1e-4), (), ineq, eq)


def test_feasibility_comes_first_and_what_is_not_finite_comes_last():
    in_order = [
        point(1, (1e-6,), (-1e-4,)),
        point(2),
        point(0, (2e-6,)),
        point(-5, (0.1, -9)),
        point(-9, (0.1,), (-0.1,)),
        point(-9, (math.nan,)),
        point(-math.inf),
    ]
    assert all(better < worse for better, worse in pairwise(in_order))
    assert [each.feasible for each in in_order] == [True] * 2 + [False] * 5


@given(st.lists(st.tuples(st.floats(), st.floats()), min_size=2, max_size=5))
def test_rises_and_heights_agree_with_the_order(values):
    points = sorted(point(f, (g,)) for f, g in values)
    assert rise(points[0], points[-1]) >= 0 >= rise(points[-1], points[0])
    levels = heights(points)
    assert np.isfinite(levels).all()
    assert (np.diff(levels) >= 0).all()


def test_a_remembered_point_is_no_call_and_changes_no_step():
    with_memory, without = (
        finished("FI3", "hsaps", options={"remember": r}) for r in (True, False)
    )
    assert len({each.at.tobytes() for each in with_memory.record.tape}) == with_memory.evaluations
    assert without.evaluations > with_memory.evaluations
    assert [s.move for s in with_memory.record.steps] == [s.move for s in without.record.steps]


def test_a_search_that_only_repeats_itself_is_stopped():
    run = finished(Problem(bowl, [(0, 3)], integrality=True), "cuckoo")
    assert (run.record.outcome.reason, run.evaluations) == ("stalled", 4)


def test_the_ends_of_an_integer_range_are_as_likely_as_the_middle():
    problem = Problem(bowl, [(-1, 2)], integrality=True)
    run = Run(problem, "cuckoo", rng=1, options={"population": 4000})
    counts = Counter(next(run).population.ravel())
    assert [counts[value] for value in (-1, 0, 1, 2)] == pytest.approx([1000] * 4, rel=0.1)


def test_a_run_without_a_seed_draws_one_that_repeats_it():
    run = finished("FI3", "hsaps", rng=None)
    assert finished("FI3", "hsaps", rng=run.seed).evaluations == run.evaluations


def test_a_bare_name_sets_every_refiner_and_a_full_one_wins():
    run = Run(bowl_problem(), "hsaps", options={"gps.tolerance": 0.5, "Tolerance": "1e-2"})
    values = [run.options.value(f"{name}.tolerance") for name in ("gps", "hooke-jeeves", "kelley")]
    assert values == [0.5, 0.01, 0.01]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coolin": 0.5}, "Did you mean cooling"),
        ({"cooling": 1}, "cooling must be a number from 0.01 to 0.9999, not 1"),
        ({"cooling": "nan"}, "cooling must be"),
        ({"trials": 2.5}, "trials must be a whole number"),
        ({"trials": True}, "trials must be"),
        ({"tolerance": 0}, "For gps, tolerance must be .* as in gps.tolerance"),
        ({"remember": "maybe"}, "remember must be on or off"),
    ],
)
def test_a_bad_parameter_is_named(options, message):
    with pytest.raises(InputError, match=message):
        Run(bowl_problem(), "hsaps", options=options)


@pytest.mark.parametrize(
    ("value", "text"), [(-0.0, "0"), (12345.6, "12346"), (1.5e-7, "1.5e-7"), (2e20, "2e20")]
)
def test_numbers_are_short(value, text):
    assert number_text(value) == text


def test_a_sentence_shows_enough_digits_to_tell_its_values_apart():
    facts = {"a": point(1.952221), "b": point(1.952222)}
    assert fill("{a} < {b}; {a.__class__}", facts) == "1.952221 < 1.952222; {a.__class__}"
