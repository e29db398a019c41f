"""Logs that are compressed."""

import gzip
import json
import zlib
from pathlib import Path

import pytest

from hybrid_engine import Run
from hybrid_engine.logs import InPlaceWriter, read_log, reader, resume, write_log
from hybrid_problems import InputError, get_problem
from hybrid_tui.exports import export
from tests.records import contents
from tests.support import finished

SAMPLE = Path(__file__).with_name("version-1.jsonl")
PACKED = gzip.compress(SAMPLE.read_bytes())


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl.gz"


def test_it_is_the_plain_log_as_any_gzip_program_reads_it(path):
    run = Run(get_problem("FM1"), "hsaps", rng=1, max_evaluations=60, log=path)
    next(run)
    run.log_writer.flush()
    run.finish()
    plain, exported = path.with_name("plain.jsonl"), path.with_name("again.JSONL.GZ")
    write_log(run.record, plain)
    export(run.record, exported)
    for packed in (path, exported):
        assert gzip.decompress(packed.read_bytes()) == plain.read_bytes()
        assert packed.stat().st_size < plain.stat().st_size / 2
        assert contents(read_log(packed).record) == contents(run.record)


@pytest.mark.parametrize(
    ("name", "content"), [("a.jsonl", PACKED), ("a.gz", SAMPLE.read_bytes())], ids=["gzip", "plain"]
)
def test_the_content_decides_how_it_is_read(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert contents(read_log(tmp_path / name).record) == contents(read_log(SAMPLE).record)


def test_cut_anywhere_it_opens_up_to_its_last_whole_line(path):
    for size in range(2, len(PACKED) - 20, 97):
        path.write_bytes(PACKED[:size])
        lines = zlib.decompressobj(wbits=31).decompress(PACKED[:size]).split(b"\n")[:-1]
        if not lines:
            with pytest.raises(InputError, match="cut off"):
                read_log(path)
            continue
        log = read_log(path)
        assert "cut off" in log.notice
        assert not log.damaged
        assert len(log.record.tape) == sum(json.loads(x)["type"] == "evaluation" for x in lines)


def test_a_wrong_checksum_is_reported(path):
    path.write_bytes(PACKED[:-8] + bytes(8))
    log = read_log(path)
    assert log.damaged
    assert log.notice.startswith(f"The compressed data of {path} is damaged")


def test_the_limit_is_on_the_unpacked_size_and_no_line_is_parsed(path, monkeypatch):
    path.write_bytes(PACKED)
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", 2 * len(PACKED))
    monkeypatch.setattr(reader, "Decoder", pytest.fail)
    with pytest.raises(InputError, match="larger than"):
        read_log(path)


def test_an_earlier_log_is_renamed_and_another_archive_is_refused(path):
    path.write_bytes(PACKED)
    finished("FM1", "hsaps", max_evaluations=5, log=path)
    assert path.with_name("run.1.jsonl.gz").read_bytes() == PACKED
    path.write_bytes(gzip.compress(b"my notes"))
    with pytest.raises(InputError, match="is not a run log"):
        Run(get_problem("FM1"), "hsaps", log=path)


def test_resumed_in_place_it_stays_compressed(path):
    finished("FM1", "hsaps", max_evaluations=20, log=path)
    log = read_log(path)
    run = resume(log.record, max_evaluations=60)
    writer = InPlaceWriter(run.record, path, log)
    run.watch(writer.sync)
    run.finish()
    writer.close()
    assert list(path.parent.iterdir()) == [path]
    assert gzip.decompress(path.read_bytes()).count(b'"type":"evaluation"') == 60
    assert contents(read_log(path).record) == contents(run.record)
