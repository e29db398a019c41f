from tests.engine.lines.checks import check_ends_when_flat, check_reflection, check_right_angled
from tests.engine.lines.watching import (
    WIDTH,
    X0,
    N,
    covers,
    fs,
    is_uniform,
    same_rows,
    watch_refiner,
    xs,
)

REFLECTIONS = ("reflect", "reflect-failed")


def descent():
    return watch_refiner("sds", x0=X0, sds__shrink=0.7, sds__jitter=0.2, sds__tolerance=1e-7)


@covers("sds", "build", "converged")
def test_it_builds_a_simplex_and_ends_when_the_values_are_nearly_equal():
    check_right_angled(descent()[1].simplex, descent()[0].current, WIDTH / 10)
    check_ends_when_flat(descent(), 1e-7)


@covers("sds", "converged")
def test_it_also_ends_when_its_iterations_or_its_rounds_are_spent():
    assert watch_refiner("sds", sds__iterations=5).count("reflect", "shrink") == 5
    iterations = [
        step for step in watch_refiner("sds", slot="inner") if step.name != REFLECTIONS[1]
    ]
    built, *_, last_but_one, last = (step.step.evaluations for step in iterations[1:])
    assert last_but_one - built < 2 * N * N <= last - built


@covers("sds", "for k = 1", "reflect the k worst", "keep", "drop")
def test_more_and_more_vertices_are_reflected_until_one_beats_the_best():
    k, coefficients = 0, []
    for step in descent().named(*REFLECTIONS):
        old = step.previous.simplex
        k = k + 1 if step.previous.name == "reflect-failed" else 1
        assert len(step.asked) == k
        coefficients.append(check_reflection(old, step, k))
        gained = min(step.asked).f < old[0].f
        assert (step.name == "reflect") == gained
        assert list(step.simplex) == sorted([*old[:-k], *step.asked] if gained else old)
        assert (step.next.name == "shrink") == (k == N and not gained)
    assert is_uniform(coefficients, 0.8, 1.2)


@covers("sds", "shrink")
def test_a_shrink_draws_every_vertex_towards_the_best():
    for step in descent().named("shrink"):
        old = xs(step.previous.simplex)
        assert same_rows(xs(step.simplex), old[0] + 0.7 * (old - old[0]))
        assert fs(step.simplex) == sorted(fs(step.simplex))
