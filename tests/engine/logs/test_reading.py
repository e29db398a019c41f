"""Logs that are old, cut off, foreign or damaged."""

import base64
import json
import shutil
import zlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid_engine import registry
from hybrid_engine.logs import read_log, replay, resume, write_log
from hybrid_problems import InputError, Problem
from hybrid_problems.storage import is_callable
from hybrid_tui.exports import KINDS, export
from tests.records import contents, lines_of
from tests.support import finished

SAMPLE = Path(__file__).with_name("version-1.jsonl")
LINES = lines_of(SAMPLE)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path / "run.jsonl"))


def write(path, lines):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


def first(kind, having="type"):
    return next(i for i, line in enumerate(LINES) if line["type"] == kind and having in line)


def changed(place, **fields):
    return [*LINES[:place], {**LINES[place], **fields}, *LINES[place + 1 :]]


def test_the_sample_of_version_1_opens_without_any_algorithm(monkeypatch):
    monkeypatch.setattr(registry, "algorithms", dict)
    monkeypatch.setattr(registry, "refiners", dict)
    log = read_log(SAMPLE)
    record = log.record
    assert log.notice is None
    kinds = {"header", "evaluation", "method", "move", "step", "packed", "intervention", "result"}
    assert {line["type"] for line in LINES} == kinds
    assert (record.problem.name, record.settings.seed, len(record.tape)) == ("Tin can", 1, 40)
    assert (record.best.f, record.best.at.tolist()) == (LINES[-1]["f"], LINES[-1]["x"])
    assert [made.kind for made in record.interventions] == ["start", "set", "reheat", "swap"]
    assert record.steps[0].explanation.startswith("Annealing starts at (5, 20), where f = 785.4")
    assert record.steps[-2].simplex.shape == (3, 2)
    assert record.steps[-2].temperature is not None
    assert record.problem([5, 20]) == record.tape[0].f


def test_the_sample_of_version_2_opens_with_its_kinds_failures_and_pictures():
    log = read_log(SAMPLE.with_name("version-2.jsonl"))
    record = log.record
    assert (log.notice, len(record.tape), record.given) == (None, 16, 1)
    assert record.tape[0].shown == (0.5, "zinc", 2)
    assert record.problem.bounds[2] == (0, float("inf"))
    assert {point.failure for point in record.failures} == {"the mesh folded"}
    assert all(step.explanation for step in record.steps)
    assert record.steps[1].move.draws


def test_the_sample_of_a_fit_opens_with_its_data():
    record = read_log(SAMPLE.with_name("version-2-fit.jsonl")).record
    assert len(record.best.parts) == 40
    assert record.problem(record.best.at) == pytest.approx(28.3063388) == record.best.f


def test_packed_steps_open_with_their_positions_to_a_tenth(path):
    log = read_log(SAMPLE.with_name("version-1-lossy.jsonl"))
    record = log.record
    assert (log.notice, len(record.tape), len(record.steps)) == (None, 15, 215)
    # The run itself held this point at (1.746, 2.295, 0.567, 2.130, …).
    assert record.steps[213].trials[0].x[:4].tolist() == pytest.approx([1.7, 2.3, 0.6, 2.1])
    write_log(record, path)
    assert "packed" not in {line["type"] for line in lines_of(path)}
    assert contents(read_log(path).record) == contents(record)


def test_a_log_written_again_holds_the_same(path):
    record = read_log(SAMPLE).record
    write_log(record, path)
    assert contents(read_log(path).record) == contents(record)


def test_a_log_cut_anywhere_opens_up_to_its_last_whole_line(path):
    whole = SAMPLE.read_bytes()
    tape = contents(read_log(SAMPLE).record)["tape"]
    for size in range(whole.index(b"\n"), len(whole) - 1, 173):
        path.write_bytes(whole[:size])
        log = read_log(path)
        assert "cut off" in log.notice
        assert not log.damaged
        whole_lines = whole[: size + 1].rpartition(b"\n")[0]
        assert contents(log.record)["tape"] == tape[: whole_lines.count(b'"evaluation"')]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_saved_again_on_windows_is_the_same(path, encoding):
    path.write_text(SAMPLE.read_text("utf-8") + "\n", encoding=encoding, newline="\r\n")
    assert contents(read_log(path).record) == contents(read_log(SAMPLE).record)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"x,f\n1,2\n", "not a run log"),
        (b'{"type":"header"}\n', "not a run log"),
        (b"[1]\n", "not a run log"),
        (b"\x89PNG\r\n\xff\x00", "not a run log"),
        (b"\xff\xfe\x00", "not a run log"),
        (b"[" * 100_000, "not a run log"),
        (SAMPLE.read_bytes()[:200], "header is cut off"),
        (SAMPLE.read_bytes().replace(b'"version":1', b'"version":99'), "newer format, version 99"),
        (SAMPLE.read_bytes().replace(b'"version":1', b'"version":"1"'), "no format version"),
        (SAMPLE.read_bytes().replace(b'"seed":1', b'"seed":-1'), "seed is negative"),
        (SAMPLE.read_bytes().replace(b'"lower"', b'"low"', 1), "damaged header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_log_of_ours_is_refused_by_name(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_log(path)
    assert str(path) in str(refusal.value)


def test_a_folder_a_missing_file_and_a_huge_one_are_refused(path, monkeypatch):
    for missing in (path.parent, path.with_name("other")):
        with pytest.raises(InputError, match="Cannot read"):
            read_log(missing)
    monkeypatch.setattr("os.path.getsize", lambda _: 2**31)
    assert read_log(path).notice is None
    monkeypatch.setattr("os.path.getsize", lambda _: 2**31 + 1)
    with pytest.raises(InputError, match="larger than the 2 GB"):
        read_log(path)


def packed(text):
    return base64.b64encode(zlib.compress(text)).decode()


STEP, EVALUATION = first("step"), first("evaluation")
FACTS = LINES[STEP]["facts"]
DAMAGE = {
    "short x": (EVALUATION, {"x": [1.0]}),
    "x outside the box": (EVALUATION, {"x": [99.0, 2.0]}),
    "x not a number": (EVALUATION, {"x": ["nan", 2.0]}),
    "x too large for a float": (EVALUATION, {"x": [10**400, 2.0]}),
    "NaN that ranks first": (EVALUATION, {"f": "nan"}),
    "rank that cannot be compared": (EVALUATION, {"rank": ["nan", 1.0]}),
    "evaluation out of order": (EVALUATION, {"n": 2}),
    "step out of order": (STEP, {"index": 1}),
    "evaluations yet to come": (STEP, {"evaluations": 2}),
    "evaluation 0": (STEP, {"best": "#0"}),
    "held point never given": (STEP, {"best": "#-9"}),
    "best that is no point": (STEP, {"best": 3.5}),
    "unknown move": (STEP, {"move": "hsaps/dance"}),
    "missing fact": (STEP, {"facts": {}}),
    "number for a point": (STEP, {"facts": {**FACTS, "current": 1.0}}),
    "text for a number": (STEP, {"facts": {**FACTS, "temperature": "hot"}}),
    "number too large for a float": (STEP, {"facts": {**FACTS, "temperature": 10**400}}),
    "short vector": (STEP, {"facts": {**FACTS, "reach": {"vector": [1.0]}}}),
    "empty simplex": (STEP, {"facts": {**FACTS, "simplex": []}}),
    "point far from its evaluation": (STEP, {"trials": [{"of": 1, "x": [1e308, 0.0]}]}),
    "keeps what was not there": (STEP, {"facts": {**FACTS, "z": [{"keep": [0, 9]}]}}),
    "deep nesting": (STEP, {"facts": {**FACTS, "z": [[[[[[1]]]]]]}}),
    "unknown kind of line": (STEP, {"type": "exec"}),
    "second header": (STEP, LINES[0]),
    "swap after a step yet to come": (first("intervention"), {"after": 500}),
    "pack that is no zlib": (first("packed"), {"zlib": "AAAA"}),
    "pack inside a pack": (first("packed"), {"zlib": packed(b'{"type":"packed"}')}),
    "result of a longer run": (len(LINES) - 1, {"evaluations": 41}),
}


@pytest.mark.parametrize(("place", "fields"), DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_line_ends_the_log_with_a_notice(path, place, fields):
    log = read_log(write(path, changed(place, **fields)))
    assert log.damaged
    assert log.notice.startswith(f"Line {place + 1} of {path} is damaged")
    assert len(log.record.tape) == [line["type"] for line in LINES[:place]].count("evaluation")


@pytest.mark.parametrize(
    ("sample", "kind", "fields"),
    [
        ("version-2", "evaluation", {"x": [0.5, "zinc", 2, 0]}),
        ("version-2", "evaluation", {"x": [0.5, "zinc"]}),
        ("version-2", "evaluation", {"x": [0.5, "gold", 2]}),
        ("version-2-fit", "result", {"minima": [{"evaluation": 0, "f": 1, "descents": 1}]}),
        ("version-2-fit", "result", {"minima": [{"evaluation": 999, "f": 1, "descents": 1}]}),
        ("version-3", "result", {"provisional": -1}),
        ("version-3", "result", {"provisional": 999}),
        ("version-3", "result", {"status": 7}),
        ("version-3", "result", {"abandoned": -1}),
        ("version-3", "added", {"source": "kept"}),
        ("version-3", "added", {"n": 0}),
        ("version-3", "asked", {"x": [0.5]}),
    ],
)
def test_the_lines_and_fields_of_later_versions_are_checked_too(path, sample, kind, fields):
    lines = lines_of(SAMPLE.with_name(f"{sample}.jsonl"))
    place = [line["type"] for line in lines].index(kind)
    lines[place] |= fields
    assert read_log(write(path, lines)).notice.startswith(f"Line {place + 1} of {path} is damaged")


def test_a_small_log_cannot_ask_for_endless_memory(path):
    long = {"type": "step", "move": LINES[STEP]["move"], "facts": {"z": [0] * 50_000}}
    again = {**long, "facts": {"z": [{"keep": [0, 50_000]}]}}
    log = read_log(write(path, [*LINES[: STEP + 1], long, *[again] * 2000]))
    assert "grow endlessly" in log.notice


def test_a_small_pack_cannot_hold_endless_steps(path):
    step = json.dumps({"type": "step", "move": LINES[STEP]["move"]}).encode() + b"\n"
    pack = {"type": "packed", "steps": 1, "zlib": packed(step * 500_000)}
    assert "grow endlessly" in read_log(write(path, [*LINES[: STEP + 1], pack])).notice


def test_text_in_a_log_cannot_steer_a_terminal(path):
    path.write_text(SAMPLE.read_text("utf-8").replace("Tin can", "\\u001b[2J\\ud800"), "utf-8")
    assert read_log(path).record.problem.name == "\ufffd[2J\ufffd"


def test_opening_runs_no_code_and_resuming_asks_for_the_problem(tmp_path):
    code = tmp_path / "mine.py"
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    problem = Problem(sum, [(0, 1)], origin={"kind": "python", "reference": f"{code}:f"})
    finished(problem, "hsaps", max_evaluations=5, log=tmp_path / "run.jsonl")
    record = read_log(tmp_path / "run.jsonl").record
    assert not is_callable(record.problem)
    for again in (resume, replay):
        with pytest.raises(InputError, match="--problem"):
            again(record)
    assert not (tmp_path / "ran").exists()


ODD = st.sampled_from(
    [
        *(None, True, -1, 0, 1, 2, 10**30, 10**400, 1e308, -1e308, 5e-324, 0.5, "", "nan", "inf"),
        *("#1", "#-1", "#nan", "#inf", "#99", "{best.x}", "\n", "inner", "simplex", "number"),
        *([], [[]], ["#1"], [1e308, -1e308], {}, {"of": 1}, {"vector": []}, {"keep": [0, 1]}),
        {"rows": [[1, 2]], "columns": 2},
    ]
)


def mutated(data, draw):
    """The JSON with one value, somewhere inside it, replaced or left out."""
    if not (isinstance(data, dict | list) and data) or draw(st.integers(0, 9)) == 9:
        return draw(ODD)
    copy = data.copy()
    key = draw(st.sampled_from(list(data) if isinstance(data, dict) else range(len(data))))
    if draw(st.integers(0, 9)) == 9:
        del copy[key]
    else:
        copy[key] = mutated(data[key], draw)
    return copy


@pytest.mark.slow
@settings(max_examples=100)
@given(st.data())
def test_whatever_opens_can_be_shown_exported_and_run_again(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    place = data.draw(st.just(0) | st.integers(0, len(LINES) - 1))
    lines = [*LINES[:place], mutated(LINES[place], data.draw), *LINES[place + 1 :]]
    try:
        record = read_log(write(folder / "fuzzed.jsonl", lines)).record
    except InputError:
        assert place == 0
        return
    for step in record.steps:
        assert step.best_x.shape == (record.problem.dimension,)
        assert step.simplex is None or step.simplex.ndim == 2
    # Pictures take far longer than text, so a log gets at most one kind, of one step.
    pictured = ["html", "player", "svg", "worksheet", "answers"]
    for kind in KINDS.keys() - pictured:
        export(record, folder / "fuzzed.out", kind)
    if (kind := data.draw(st.sampled_from([None] * 15 + pictured))) and len(record.steps) > 2:
        export(record, folder / "fuzzed.out", kind, range(1, 2))
    try:
        replay(record)
        resume(record, max_evaluations=45).finish()
    except InputError:
        assert lines != LINES
