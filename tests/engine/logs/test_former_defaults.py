"""A log of version 0.1.0 is run again with the defaults that it was written under."""

import json
from pathlib import Path

import pytest

from hybrid_engine.logs import read_log, replay
from tests.support import finished

SWITCHED_OFF = {"relative_values": False, "check_noise": False, "give_up": False}
"""What was added to every algorithm after that version."""


@pytest.mark.parametrize(
    ("problem", "algorithm", "former"),
    [
        ("FI3", "hcsnm", {"abandon": "all", "nelder-mead.restarts": 20}),
        ("FI3", "cuckoo", {"abandon": "all", "nelder-mead.restarts": 20}),
        ("FI3", "hbds", {"first_speed": 0, "nelder-mead.restarts": 20}),
        ("FI3", "bat", {"first_speed": 0, "nelder-mead.restarts": 20}),
        ("G8", "fsa", {"more_passes": False}),
        ("zakharov-20", "scga", {"grid_up_to": 20}),
        ("branin", "ssa", {"trials": 2, "max_trials": 2000}),
    ],
)
def test_it_replays_though_a_default_has_changed(tmp_path, problem, algorithm, former):
    path, former = tmp_path / "run.jsonl", former | SWITCHED_OFF
    slots = {"final_refiner": "kelley"} if algorithm == "ssa" else {}
    finished(problem, algorithm, options=former, max_evaluations=80, log=path, **slots)
    header, *rest = path.read_text(encoding="utf-8").splitlines(keepends=True)
    old = json.loads(header) | {"written_by": "0.1.0"}
    old["settings"]["options"] = {}
    path.write_text("".join([json.dumps(old), "\n", *rest]), encoding="utf-8")
    record = read_log(path).record
    assert record.settings.options == former
    assert replay(record) is None


@pytest.mark.fixed_seed
def test_a_log_of_version_1_keeps_its_absolute_tolerances_and_its_scale():
    record = read_log(Path(__file__).with_name("version-1-small-units.jsonl")).record
    assert record.best.feasible
    assert record.best.max_violation > 1e-6
    assert replay(record) is None
