from hybrid_engine import Run
from hybrid_problems import get_problem
from tests.tui.explorer.driver import using


async def test_a_growing_log_is_followed_and_cannot_be_changed(tmp_path):
    run = Run(get_problem("branin"), "hsaps", rng=1, max_evaluations=40, log=tmp_path / "a.jsonl")
    for _ in range(3):
        next(run)
    run.log_writer.flush()
    async with using(lambda app: app.open_log(tmp_path / "a.jsonl")) as user:
        await user.sees("This run is still going")
        await user.press("n n r")
        await user.sees("can only be watched")
        await user.pilot.press("e")
        await user.sees("following")
        run.finish()
        await user.sees("finished")
        assert user.step.index == run.last.index
