import math

import numpy as np

from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import INNER, WIDTH, close, covers, fs, is_uniform, watch, xs


def pulled(flies, attraction, absorption):
    """Where the flies go without random steps. The brightest pulls last."""
    for fly in flies:
        x = fly.x
        for other in sorted(flies, reverse=True):
            if other.f < fly.f:
                squared = np.mean(((other.x - x) / WIDTH) ** 2)
                x = x + attraction * math.exp(-absorption * squared) * (other.x - x)
        yield x


@covers("firefly", "start")
def test_the_fireflies_are_scattered():
    check_scattered("firefly")


@covers("firefly", "for each iteration", "each brighter", "β₀·exp", "fly")
def test_each_is_pulled_to_every_brighter_one_and_less_from_afar():
    run = watch("firefly", iterations=4, population=7, randomness=0.0, attraction=0.4, absorption=6)
    assert run.count("fly") == 4
    for step in run.named("fly"):
        assert close(xs(step.population), list(pulled(step.previous.population, 0.4, 6)))
        assert step.gains == sum(np.less(fs(step.asked), fs(step.previous.population)))


@covers("firefly", "fly", "random step only", "θ·α")
def test_random_steps_fade_and_the_brightest_takes_nothing_else():
    run = watch("firefly", iterations=60, population=2, randomness=0.05, fading=0.9, attraction=0.1)
    shares = {True: [], False: []}
    for i, step in enumerate(run.named("fly")):
        old = step.previous.population
        for fly, x, new in zip(old, pulled(old, 0.1, 1), step.population, strict=True):
            shares[fly is min(old)].append((new.x - x) / (0.05 * 0.9**i * WIDTH))
    assert is_uniform(shares[True], -0.5, 0.5)
    assert is_uniform(shares[False], -0.5, 0.5)


@covers("firefly", "θ·α")
def test_alpha_falls_geometrically_until_it_is_negligible():
    run = watch("firefly", iterations=15, population=3, randomness=0.3, fading=0.1)
    powers = [math.log10(step.randomness / 0.3) for step in run.named("fly")]
    assert close(powers, -np.minimum(np.arange(15), 10))


@covers("firefly", "inner")
def test_the_refined_point_takes_the_place_of_the_brightest():
    run = watch("firefly", slots=INNER, iterations=4, population=5, randomness=0.0, attraction=0.3)
    for inner in run.refinements()[:-1]:
        flies = inner.caller.population
        assert close(inner.start, min(flies))
        flies = [inner.result if fly is min(flies) else fly for fly in flies]
        assert close(xs(inner.after.population), list(pulled(flies, 0.3, 1)))


@covers("firefly", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("firefly", iterations=3)
