import numpy as np

from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import INNER, close, covers, fs, inside, watch, xs


def hunt():
    return watch("grey-wolf", iterations=25, population=30)


@covers("grey-wolf", "start", "best three points so far")
def test_the_best_three_points_so_far_lead_a_scattered_pack():
    check_scattered("grey-wolf")
    for step in hunt():
        assert fs(step.leaders) == sorted(fs(hunt().tape[: step.step.evaluations]))[:3]


@covers("grey-wolf", "as a falls")
def test_a_falls_evenly_from_two():
    assert close([step.spread for step in hunt().named("hunt")], np.linspace(2, 0, 26)[:-1])


@covers("grey-wolf", "each leader", "rand(−a, a)", "|C·L − x|", "hunt")
def test_a_wolf_lands_round_the_mean_of_the_leaders_with_the_scatter_that_a_and_c_give():
    scores, nearness = [], []
    for step in hunt().named("hunt"):
        x, leaders = xs(step.previous.population), xs(step.previous.leaders)[:, None]
        centre, a = leaders.mean(axis=0), step.spread
        farthest = a * np.maximum(abs(x), abs(2 * leaders - x)).mean(axis=0)
        assert step.population == step.asked
        assert (abs(xs(step.asked) - centre) <= farthest).all()
        # A has a variance of a²/3, and C a mean of 1 and a variance of 1/3.
        variance = a**2 / 3 * ((leaders - x) ** 2 + leaders**2 / 3).sum(axis=0) / 9
        free = inside(centre - farthest) & inside(centre + farthest)
        scores.extend(((xs(step.asked) - centre) / np.sqrt(variance))[free])
        nearness.extend((abs(centre - x) / abs(centre))[free])
    near = np.array(nearness) < np.median(nearness)
    for half in (np.array(scores)[near], np.array(scores)[~near]):
        assert abs(half.mean()) < 0.12
        assert 0.9 < half.std() < 1.1


@covers("grey-wolf", "inner")
def test_the_refined_point_takes_the_place_of_the_alpha():
    for inner in watch("grey-wolf", slots=INNER, iterations=5).refinements()[:-1]:
        alpha, *others = inner.caller.leaders
        assert close(inner.start, alpha)
        known = [inner.result, *others, *inner.after.asked]
        assert fs(inner.after.leaders) == sorted(fs(known))[:3]


@covers("grey-wolf", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("grey-wolf", iterations=3)
