"""A user's one-file method, built from the parts that the author's guide names."""

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.parts.annealing import first_temperature, metropolis
from hybrid_engine.parts.descent import descent_direction, random_direction
from hybrid_engine.parts.polling import Mesh
from hybrid_engine.parts.population import Population, iterations, refine_inner, selection_chances
from hybrid_engine.parts.simplex import Simplex
from hybrid_problems import Problem

BOWL = Problem(lambda x: float(x @ x), [(-3, 4), (-2, 5)])


def simplex(search):
    p = {"reflection": 1.0, "expansion": 2.0, "contraction": 0.5, "shrinkage": 0.5}
    held = Simplex.right_angled(search, search.start(), search.width / 10)
    while True:
        move, facts = held.move(search, p)
        yield search.step(move, simplex=tuple(held.vertices), **facts)


def polling(search):
    p = {"shrink": 0.5, "tolerance": 1e-9, "scale_tolerance": True, "mesh_floor": True}
    here, mesh = search.start(), Mesh(search, p, search.width / 4)
    while True:
        here, move, facts = mesh.poll(here, np.vstack([np.eye(2), -np.eye(2)]))
        yield search.step(move, current=here, mesh_size=mesh.size, **facts)


def annealing(search):
    here = search.start()
    temperature = first_temperature([0.0, 1e-3])
    while True:
        length = np.linalg.norm(here.x) / 2
        probe = search.evaluate(here.x + 1e-3 * length * random_direction(search.rng, 2))
        trial = search.evaluate(here.x + length * descent_direction(here, [probe], np.ones(2)))
        verdict = _, chance, draw = metropolis(search.rng, trial.f - here.f, temperature)
        assert verdict.accepted == (draw < chance)
        here, temperature = trial if verdict.accepted else here, temperature / 2
        yield here


def population(search):
    p = {"population": 8, "iterations": 99, "inner_scale": 0.1, "inner_rounds": 1}
    swarm = Population(search, p)
    for _ in iterations(search, p, "swarm"):
        best = min(swarm.members)
        moves = swarm.move_to(
            best.x + abs(best.x).max() * search.rng.normal(size=swarm.x.shape) / 2
        )
        yield swarm.report(
            "{kept} of {size} gained.", kept=moves.gains, **moves.facts("a", "b", "c")
        )
        swarm.members[0] = yield from refine_inner(search, p, search.best)
    assert selection_chances(4, 2).sum() == pytest.approx(1)


def reflection(search):
    from hybrid_engine.parts.reflection import SHRINK, reflect, replace_worst, shrunk

    vertices = tuple(Simplex.right_angled(search, search.start(), search.width / 10).vertices)
    while True:
        old, tried = vertices, reflect(search, vertices, 1, 0.1)
        if tried.ranked[0] < old[-2]:
            vertices = replace_worst(old, tried.ranked)
            yield search.step("Reflected.", aim=tried.aims[0], **tried.facts(search))
        else:
            vertices = shrunk(search, old, 0.5)
            yield search.step(SHRINK, k=1, before=old[0], old=old, shrink_at=0.5)


@pytest.mark.parametrize("algorithm", [simplex, polling, annealing, population, reflection])
def test_it_runs_and_explains_itself(algorithm):
    steps = list(Run(BOWL, algorithm, rng=1, max_evaluations=600, target=1e-3))
    assert steps[-1].best_f <= 1e-3
    assert not any("?" in step.explanation for step in steps)
