from hybrid_engine import Run
from hybrid_problems import Problem
from hybrid_tui.cli.progress import Progress
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.playback.branch import Branch
from hybrid_tui.screens import captions


def half_broken(x):
    if x[0] > 0:
        raise RuntimeError("the mesh folded")
    return x @ x


def swarm(**settings):
    problem = Problem(half_broken, [(-1, 1)] * 2)
    return Run(problem, "pso", rng=1, on_error="skip", max_evaluations=200, **settings)


def test_failed_points_are_drawn_counted_and_explained():
    run = swarm()
    branch = Branch(run.record, run)
    branch.advance()
    step, failed = branch.steps[0], run.record.failures
    (marks,) = (each for each in ExportScenes(run.record).scene(0).shapes if each.role == "failed")
    assert marks.points.tolist() == [point.x.tolist() for point in failed]
    assert captions.figures(branch.history, step).endswith(f" · {len(failed)} failed")
    assert "the mesh folded" in repr(captions.narration(branch, step, False, ""))


def test_the_progress_line_has_the_failures_and_the_time_left_at_the_present_pace():
    run = swarm()
    progress = Progress(run)
    next(run)
    assert "left" not in progress.line(now=0)
    next(run)
    line = progress.line(now=60)
    assert line.startswith(f"evaluations {run.evaluations}/200, best 0.")
    assert line.endswith(f", {len(run.record.failures)} failed, up to 8 min left")


def test_a_time_limit_caps_the_time_left():
    run = swarm(max_time=3 * 3600)
    next(run)
    assert Progress(run).line(now=0).endswith("up to 3 h left")
