import json
import os
import shutil
from pathlib import Path

import pandas
import pytest

from hybrid_engine.evaluation.workers.executor import Halted
from hybrid_engine.studies.store import Store
from hybrid_problems import InputError
from tests.engine.studies.support import Inline, plan, python_problem, run_study

SAMPLE = Path(__file__).with_name("study-v1.jsonl")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


def stored(path, study):
    """The summaries, what was said, and how many runs had to be made."""
    workers = Inline()
    with Store(path) as store:
        summaries, told = run_study(study, workers, store)
    return summaries, " ".join(told), workers.submitted


def test_the_sample_of_version_1_is_read_without_a_run(path):
    shutil.copy(SAMPLE, path)
    (fi6, g6), _, made = stored(path, plan("FI6,G6", runs=2, max_evaluations=90))
    assert made == 0
    assert (fi6.successes, fi6.ert, fi6.worst_f) == (1, 163, -4)
    assert (g6.runs, g6.feasible_runs, g6.best_f) == (2, 0, None)
    assert path.read_bytes() == SAMPLE.read_bytes()


def test_what_is_written_has_the_fields_of_the_sample(path):
    stored(path, plan())
    ours, sample = (
        [list(json.loads(line)) for line in each.read_text().splitlines()[:3]]
        for each in (path, SAMPLE)
    )
    assert ours == sample
    assert sorted(pandas.read_json(path, lines=True).seed.dropna()) == [1, 2, 3]


def test_a_study_can_grow_and_repeats_no_run(path):
    stored(path, plan())
    larger = plan("FI6,FI4", "hsaps,hbds", 4)
    summaries, told, made = stored(path, larger)
    assert made == 16 - 3
    assert "has 3 of these runs" in told
    assert summaries == run_study(larger)[0]


def test_a_file_cut_anywhere_carries_on_to_the_same_result(path):
    study = plan(runs=2, max_evaluations=10)
    whole, _, _ = stored(path, study)
    content = path.read_bytes()
    ends = [index for index, byte in enumerate(content) if byte == ord("\n")]
    for cut in {*range(0, len(content), 17), *ends, *(end + 1 for end in ends)}:
        path.write_bytes(content[:cut])
        summaries, told, made = stored(path, study)
        assert summaries == whole
        assert made == 2 - max(0, content[:cut].count(b"\n") - 2)
        assert ("cut off" in told) == (cut > ends[0] and cut - 1 not in ends)
        assert sorted(path.read_bytes().splitlines()) == sorted(content.splitlines())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_evaluations": 500}, "max_evaluations was 20000, not 500"),
        ({"shift": True}, "shift was false, not true"),
        ({"target": -5}, "target was"),
        ({"stop_at_target": False}, "stop_at_target"),
    ],
)
def test_other_settings_are_refused_and_the_file_is_untouched(path, change, message):
    stored(path, plan())
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"different study of hsaps on FI6: {message}"):
        stored(path, plan(**change))
    assert path.read_bytes() == before


def test_an_edited_problem_is_refused(path, tmp_path):
    stored(path, plan(python_problem(tmp_path), max_evaluations=5))
    with pytest.raises(InputError, match="the problem has changed"):
        stored(path, plan(python_problem(tmp_path, "x += 1"), max_evaluations=5))


def test_other_runs_and_other_versions_are_mentioned(path):
    stored(path, plan("FI6,FI4"))
    path.write_text(path.read_text().replace('"made_by": "', '"made_by": "0.0.'))
    (summary,), told, made = stored(path, plan(runs=2))
    assert (summary.runs, made) == (2, 0)
    assert "kept but not counted here: 4" in told
    assert "from hybrid-tui 0.0." in told


def test_a_failed_run_is_tried_again(path, tmp_path):
    study = plan(python_problem(tmp_path, "(here / 'licence').read_text()"), max_evaluations=5)
    assert stored(path, study)[0][0].failed_runs == 3
    (tmp_path / "licence").touch()
    assert stored(path, study)[0][0].failed_runs == 0


@pytest.mark.parametrize(
    "damage",
    [
        *({"evaluations": 10**30}, {"solved_at": -4}, {"solved_at": 0}, {"f": None}, {"seed": "1"}),
        *({"type": "other"}, "[]", "[" * 100_000, "\0\xff"),
    ],
    ids=lambda damage: ascii(damage)[:30],
)
def test_a_damaged_line_costs_only_its_run(path, damage):
    whole, _, _ = stored(path, plan())
    lines = path.read_text().splitlines()
    lines[3] = damage if isinstance(damage, str) else json.dumps(json.loads(lines[3]) | damage)
    path.write_text("\n".join(lines) + "\n", encoding="latin-1")
    summaries, told, made = stored(path, plan())
    assert (summaries, made) == (whole, 1)
    assert "passed over: 1" in told


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my thesis, chapter 1", "not the file of a study"),
        (b'{"format": "hybrid-tui run", "version": 1}\n', "not the file of a study"),
        (b"\xff\xfe\0\n", "not the file of a study"),
        (b'{"format": "hybrid-tui study", "version": 2}\ncut', "format version 2"),
    ],
)
def test_a_file_of_another_kind_is_refused_and_kept(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        stored(path, plan())
    assert path.read_bytes() == content


def test_two_studies_cannot_write_to_one_file(path):
    with Store(path), pytest.raises(InputError, match="Another study is writing"):
        Store(path)


def test_a_full_disk_halts_the_study(path, monkeypatch):
    stored(path, plan(runs=1))

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, Store(path) as store:
        patch.setattr(os, "write", full)
        with pytest.raises(Halted, match="No space left"):
            run_study(plan(), store=store)
