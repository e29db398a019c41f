"""What the same line means in several methods."""

import math

import numpy as np

from tests.engine.lines.watching import (
    FINAL,
    LOWER,
    UPPER,
    WIDTH,
    X0,
    clip,
    close,
    fs,
    is_uniform,
    same_rows,
    watch,
    xs,
)

SIMPLEX_MOVES = ("reflect", "expand", "overshoot", "contract-outside", "contract-inside", "shrink")


def check_scattered(algorithm, **options):
    """The first members are the user's point and others from all over the box."""
    start = watch(algorithm, x0=X0, population=100, budget=101, **options)[0]
    assert len(start.population) == len(start.asked) == 100
    assert same_rows(xs(start.population), xs(start.asked))
    assert close(start.asked[0], X0)
    assert all(is_uniform(axis) for axis in ((xs(start.asked) - LOWER) / WIDTH).T)


def check_final_slot(algorithm, **options):
    """The last thing done is to refine the run's best point, from a tenth of the box."""
    run = watch(algorithm, slots=FINAL, **options)
    (final,) = run.refinements("final")
    assert final.start.f == min(fs(run.tape[: final.caller.step.evaluations]))
    assert close(final.mesh, WIDTH.max() / 10)
    assert final.steps[-1].name == "converged"
    assert final.after is None


def check_metropolis(trials):
    """Each trial is a step, its rise, the temperature, and whether the method moved there."""
    uphill = [trial for trial in trials if trial[1] > 0]
    assert all(moved for _, rise, _, moved in trials if rise <= 0)
    assert {moved for *_, moved in uphill} == {True, False}
    for step, rise, temperature, moved in uphill:
        assert moved == (step.draw < math.exp(-rise / temperature))
        assert moved == (step.name == "uphill")
    assert is_uniform([step.draw for step, *_ in uphill])


def downhill_of(base, probes, lengths):
    """Hedar's direction: unit vectors away from the probes, weighed by their shares of the rise."""
    rises = np.array(fs(probes)) - base.f
    away = (base.x - xs(probes)) / lengths
    return rises / abs(rises).sum() @ (away / np.linalg.norm(away, axis=1, keepdims=True))


def check_right_angled(vertices, corner, edges):
    """A corner, and one vertex along each axis from it, whichever way."""
    assert same_rows(abs(xs(vertices) - corner.x), [0 * edges, *np.diag(edges)])


def check_simplex_move(old, step, fun, lower=LOWER, upper=UPPER):
    """Make Nelder and Mead's move from `old`, and compare what was asked for and what is left."""
    *kept, worst = sorted(old)
    centroid, tried = xs(kept).mean(axis=0), []

    def along(coefficient):
        x = centroid + coefficient * (centroid - worst.x)
        if (x < lower).any() or (x > upper).any():
            return math.inf
        tried.append(x)
        return fun(x)

    reflected = along(1)
    if reflected < kept[0].f:
        name, coefficient = ("expand", 2) if along(2) < reflected else ("overshoot", 1)
    elif reflected < kept[-1].f:
        name, coefficient = "reflect", 1
    elif reflected < worst.f:
        name, coefficient = "contract-outside" if along(0.5) <= reflected else "shrink", 0.5
    else:
        name, coefficient = "contract-inside" if along(-0.5) < worst.f else "shrink", -0.5
    if name == "shrink":
        halfway = list((xs([*kept[1:], worst]) + kept[0].x) / 2)
        tried, left = tried + halfway, [kept[0].x, *halfway]
    else:
        left = [*xs(kept), centroid + coefficient * (centroid - worst.x)]
    assert step.name == name
    assert same_rows(xs(step.asked), tried)
    assert same_rows(xs(step.simplex), left)
    assert fs(step.simplex) == sorted(fs(step.simplex))


def spread(vertices):
    return float(np.ptp(fs(vertices)))


def check_ends_when_flat(run, tolerance):
    *going, flat, last = run[1:]
    assert last.name == "converged"
    assert spread(flat.simplex) <= tolerance < min(spread(step.simplex) for step in going)


def check_poll(step, base, mesh, directions, shrink, grow=1):
    """A poll tries the mesh points round `base`. It moves to the best, or else refines the mesh."""
    points = np.clip(base.x + np.array(directions) * mesh, LOWER, UPPER)
    assert same_rows(xs(step.asked), [x for x in points if (x != base.x).any()])
    best = min(step.asked, default=base)
    gained = best.f < base.f
    assert (step.name == "poll") == gained
    assert close(step.current, best if gained else base)
    if step.name != "converged":
        assert close(step.mesh, np.minimum(mesh * (grow if gained else shrink), WIDTH))


def check_reflection(old, step, k):
    """The k worst go through the centroid of the rest, and bounce off walls. Returns their ρ."""
    centroid = xs(old[:-k]).mean(axis=0)
    away, reflected = centroid - xs(old[-k:]), xs(step.asked)
    widest = np.unravel_index(abs(away / WIDTH).argmax(), away.shape)
    place, axis = reflected[widest], widest[1]
    for unbounced in (place, 2 * LOWER[axis] - place, 2 * UPPER[axis] - place):
        rho = (unbounced - centroid[axis]) / away[widest]
        flipped = centroid + rho * away
        if close(reflected, clip(2 * clip(flipped) - flipped), 1e-7):
            return rho
    raise AssertionError(f"{step} is no reflection")
