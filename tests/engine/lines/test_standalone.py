from tests.engine.lines.watching import WIDTH, X0, N, close, covers, watch


@covers("alone", "start", "inner", "final")
def test_the_start_is_refined_briefly_and_then_to_the_end_from_the_mesh_it_came_to():
    run = watch("gps", x0=X0, slots=("gps", "gps"))
    (inner,), (final,) = run.refinements(), run.refinements("final")
    assert close(run[0].current, X0)
    assert close(inner.start, X0)
    assert close(inner.mesh, WIDTH.max() / 10)
    assert inner.rounds == N
    assert inner.result.f < inner.start.f
    assert close(final.start, inner.result)
    assert close(final.mesh, inner.steps[-1].mesh_size)
    assert final.steps[-1].name == "converged"
