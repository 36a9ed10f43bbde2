import errno
import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest
from scripted import Scripted, contents, make_case, record

import tankcfd
from tankcfd.results import lock
from tankcfd.results.folder import MANIFEST, UNFINISHED, ResultsFolder
from tankcfd.simulation.events import Field, Frame, Samples
from tankcfd.studies.recording import Recording


def listing(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def fail_at(bad_step, error):
    def before_step(step):
        if step == bad_step:
            raise error

    return before_step


def test_a_run_removes_its_own_stale_files_and_no_others(tmp_path):
    record(tmp_path, make_case(10, attachments={"data/feed.csv": b"1"}))
    theirs = ["fields/mine.vtu", "notes.txt", f"{UNFINISHED}/notes.txt"]
    for name in theirs:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    record(tmp_path, make_case(fields=False))
    ours = [MANIFEST, "case.yaml", "fields.pvd", "fields/0000.vtu", "geometry.vtu", "results.h5", "series.csv"]
    assert listing(tmp_path) == sorted([*ours, "summary.json", *theirs])
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("name", ["case.yaml", "summary.json", "fields/0031.vtu", "fields", "feed.csv"])
def test_a_file_of_the_user_is_found_before_solving(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(tankcfd.InputError, match=f"{name}: this file was not written by tankcfd"):
        record(tmp_path, make_case(attachments={"feed.csv": b"1"}), before_step=fail_at(0, AssertionError()))
    assert listing(tmp_path) == [name]


def test_a_file_that_appears_during_the_run_is_kept_and_so_are_the_results(tmp_path):
    with pytest.raises(tankcfd.InputError, match="series.csv"):
        record(tmp_path, before_step=lambda step: (tmp_path / "series.csv").write_text("mine"))
    assert (tmp_path / "series.csv").rename(tmp_path / "moved.csv").read_text() == "mine"
    assert record(tmp_path, resume=True) is None
    assert tankcfd.open_results(tmp_path).finished


def test_an_edited_case_file_is_the_users(tmp_path):
    record(tmp_path)
    (tmp_path / "case.yaml").write_text("# my change")
    with pytest.raises(tankcfd.InputError, match="has been changed"):
        record(tmp_path)


def test_the_users_own_copy_of_a_table_stays_theirs(tmp_path):
    (tmp_path / "feed.csv").write_bytes(b"1")
    record(tmp_path, make_case(attachments={"feed.csv": b"1"}))
    record(tmp_path)
    assert (tmp_path / "feed.csv").read_bytes() == b"1"


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    record(tmp_path / "out")
    (tmp_path / "keep.txt").write_text("mine")
    manifest = json.loads((tmp_path / "out" / MANIFEST).read_text())
    manifest["files"] |= {"../keep.txt": [], str(tmp_path / "keep.txt"): []}
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(manifest))
    record(tmp_path / "out")
    assert (tmp_path / "keep.txt").exists()


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(tankcfd.InputError, match="a file is in the way"):
        record(tmp_path / "out")


def test_a_failed_run_leaves_earlier_results_as_they_were(tmp_path):
    before = record(tmp_path).summary
    files = {name: (tmp_path / name).read_bytes() for name in listing(tmp_path)}
    with pytest.raises(tankcfd.RunError):
        record(tmp_path, make_case(20), before_step=fail_at(9, tankcfd.RunError("diverged")))
    assert files == {name: (tmp_path / name).read_bytes() for name in files}
    assert tankcfd.open_results(tmp_path).summary == before


def test_a_run_that_fails_at_once_leaves_nothing(tmp_path):
    with pytest.raises(tankcfd.InputError):
        record(tmp_path / "a/b", make_case(fields=False), before_step=fail_at(0, tankcfd.InputError("no")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("where", ["frame", "series", "summary", "table"])
def test_what_is_not_finite_is_an_error_and_no_file(tmp_path, where):
    case, bad = make_case(), {place: np.nan if place == where else 1.0 for place in (where, "frame", "series")}
    simulation = Scripted(case)
    simulation.events = lambda: iter(
        [
            Samples(np.zeros(1), np.full((1, 1), bad["series"])),
            Frame(0.0, {"tank": {"S": Field(np.full(128, bad["frame"]), "g/m3")}}, {}),
        ]
    )
    with pytest.raises(tankcfd.RunError, match="not a finite number"), Recording(case, tmp_path) as recording:
        recording.follow(simulation)
        recording.finish({"a": [bad.get("summary", 1)]}, tables={"t": {"x": (np.array([bad.get("table", 1)]), "")}})
    assert not [*tmp_path.rglob("summary.json"), *tmp_path.rglob("results.h5"), *tmp_path.rglob("*.csv")]


def test_open_results_do_not_change_or_hinder_the_next_run(tmp_path):
    earlier = record(tmp_path, make_case(2))
    values = earlier.field("S")
    later = record(tmp_path, make_case(8))
    assert np.array_equal(earlier.field("S"), values, equal_nan=True)
    assert (len(earlier.times), len(later.times)) == (2, 5)


def test_cutting_off_the_move_at_any_rename_loses_nothing(tmp_path, monkeypatch):
    record(tmp_path / "whole", make_case(4))
    replace, cut = Path.replace, 0
    while True:
        cut += 1
        folder, renames = tmp_path / str(cut), iter(range(cut - 1, -1, -1))
        record(folder, make_case(8, fingerprint="earlier"))

        def replace_until_cut(source, target, folder=folder, renames=renames):
            if UNFINISHED not in Path(target).parts and not next(renames, 0):
                raise SystemExit
            return replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", replace_until_cut)
            try:
                record(folder, make_case(4))
                break
            except SystemExit:
                pass
        with tankcfd.open_results(folder) as results:
            assert len(results.times) in (3, 5)
            if (folder / "summary.json").exists():
                assert json.loads((folder / "summary.json").read_text()) == results.summary
        assert record(folder, make_case(4), resume=True) is None
        assert contents(folder) == contents(tmp_path / "whole")
    assert cut > 10


def test_of_many_writers_at_once_no_two_hold_the_folder(tmp_path):
    inside, seen, start = [], [], threading.Barrier(6)

    def write():
        start.wait()
        try:
            with ResultsFolder(tmp_path):
                inside.append(1)
                threading.Event().wait(0.02)
                seen.append(len(inside))
                inside.pop()
        except tankcfd.InputError as error:
            assert "another run" in str(error)

    threads = [threading.Thread(target=write) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert set(seen) == {1}


def test_a_claim_from_another_machine_holds_while_it_is_renewed(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "RENEW_EVERY", 0.02)
    with monkeypatch.context() as patch:
        patch.setattr(lock, "_machine", lambda: "elsewhere")
        other = lock.Claim(tmp_path / UNFINISHED, tmp_path)
    with pytest.raises(tankcfd.InputError, match="another machine"):
        record(tmp_path)
    other._released.set()  # as if that machine had crashed
    monkeypatch.setattr(lock, "STALE_AFTER", 0.3)
    assert record(tmp_path).finished
    with pytest.raises(tankcfd.RunError, match="taken over"):
        other.check()


def test_no_lock_of_the_file_system_is_needed(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    record(tmp_path).close()
    with (tmp_path / "results.h5").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)  # HDF5's own locking would now refuse to open the file

        def unavailable(*_):
            raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

        for name in ("flock", "lockf"):
            monkeypatch.setattr(fcntl, name, unavailable)
        assert tankcfd.open_results(tmp_path).finished
        assert len(record(tmp_path, make_case(8), resume=True).times) == 5
