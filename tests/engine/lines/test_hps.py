import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.checks import check_poll, downhill_of
from tests.engine.lines.watching import (
    LATTICE,
    WIDTH,
    X0,
    N,
    clip,
    close,
    covers,
    is_uniform,
    same_rows,
    unit,
    watch_refiner,
    xs,
)

AXES = np.vstack([np.eye(N), -np.eye(N)])
PRUNES = ("prune-along", "prune-against")


def guesses(**options):
    """Each step that makes a guess, with the point and mesh before it and the guess worked out."""
    for seed in range(3):
        run = watch_refiner("hps", x0=X0, seed=seed, hps__shrink=0.7, probes=3, **options)
        for step in run.named("descend", *PRUNES):
            here, mesh = step.previous.current, step.previous.facts.get("mesh", WIDTH / 10)
            yield step, here, mesh, downhill_of(here, step.asked[:3], WIDTH)


@covers("hps", "repeat", "reduce")
def test_it_repeats_for_its_rounds_or_until_the_mesh_is_finest():
    assert watch_refiner("hps", slot="inner").count("descend", *PRUNES) == N
    run = watch_refiner("hps", hps__tolerance=0.01)
    assert run.named("converged") == [run[-1]]
    assert 0.5 * run[-1].mesh_size < 0.01 <= run[-1].mesh_size


@covers("hps", "from probes", "descend")
def test_it_steps_the_way_that_the_probes_point_and_stays_there_if_that_gains():
    reaches = []
    for step, here, mesh, v in guesses():
        trial = step.asked[3]
        assert close(trial, clip(here.x + mesh * v), 1e-6)
        assert (step.name == "descend") == (trial.f < here.f)
        assert close(step.current, min(here, trial))
        offsets = (xs(step.asked[:3]) - here.x) / WIDTH * WIDTH.max()
        reaches.extend(np.linalg.norm(offsets, axis=1) / 1e-3)
    assert is_uniform(np.array(reaches) ** N)


@covers("hps", "else:", "along", "against", "poll x", "move", "reduce")
@pytest.mark.parametrize("pruning", [1.0, 0.3])
def test_after_a_failed_step_only_the_axes_on_the_downhill_side_are_polled(pruning):
    for step, here, mesh, v in guesses(pruning=pruning):
        if step.name in PRUNES:
            short_trial = step.asked[4]
            assert close(short_trial, here.x + 1e-3 * WIDTH / WIDTH.max() * v)
            assert (step.name == "prune-along") == (short_trial.f < here.f)
            cosines = AXES @ unit(v if short_trial.f < here.f else -v)
            assert same_rows(step.pruned, AXES[cosines < pruning / math.sqrt(N)] * mesh)
            check_poll(step.next, here, mesh, AXES[cosines >= pruning / math.sqrt(N)], shrink=0.7)


@covers("hps", "poll x")
def test_on_integers_it_ends_only_after_polling_every_neighbour():
    last = watch_refiner("hps", LATTICE)[-1]
    assert same_rows(xs(last.asked) - last.current.x, AXES)


@covers("hps", "from probes")
@pytest.mark.parametrize(("width", "radius"), [(0.1, 1e-4), (1.5, 1e-3), (1e5, 0.1)])
def test_the_probes_follow_a_very_small_or_very_large_box(width, radius):
    slope = Problem(lambda x: x[0], [(0, width)])
    guess = watch_refiner("hps", slope, x0=(width / 2,), probes=200, budget=210)[1]
    assert is_uniform(xs(guess.asked[:200]) - width / 2, -radius, radius)
