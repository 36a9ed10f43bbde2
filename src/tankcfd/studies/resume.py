"""Where a run begins in its folder: afresh, at a checkpoint, or at the end of a finished run."""

import os
from dataclasses import dataclass
from pathlib import Path

from tankcfd.case.case import Case
from tankcfd.errors import InputError, Place
from tankcfd.results.checkpoint import read_checkpoint, read_snapshot
from tankcfd.results.files import native, read_json, write_json
from tankcfd.results.folder import FRAMES, JOURNAL, STORE, ResultsFolder, attempts, staged_files
from tankcfd.results.journal import Journal
from tankcfd.results.store import Store, open_store
from tankcfd.results.tree import Array, blocks

_AFRESH = "run without --resume to start again, or choose another folder"


@dataclass
class Beginning:
    attempt: Path
    journal: Journal
    snapshot: dict[str, Array] | None = None
    worked: float = 0.0
    """Wall time so far."""
    remark: str | None = None


def _new_attempt(folder: ResultsFolder, case: Case) -> Beginning:
    attempt = folder.new_attempt()
    write_json(attempt / JOURNAL / "case.json", {"fingerprint": case.fingerprint})
    journal = Journal(attempt / JOURNAL)
    journal.about["run"] = os.urandom(8).hex()
    return Beginning(attempt, journal)


def begin_afresh(folder: ResultsFolder, case: Case) -> Beginning:
    """The unfinished run with most work in it stays until this one has results, in case --resume was forgotten."""
    worked = {attempt: found.worked for attempt in attempts(folder.path) if (found := read_checkpoint(attempt))}
    kept = max(worked, key=worked.__getitem__, default=None)
    for attempt in attempts(folder.path):
        if attempt != kept:
            folder.discard(attempt)
    beginning = _new_attempt(folder, case)
    if kept:
        beginning.remark = "starting again; until this run ends, --resume can still continue the unfinished one here"
    return beginning


def begin_resumed(folder: ResultsFolder, case: Case) -> Beginning | None:
    """None if the folder holds this very run, finished."""
    place = Place(str(folder.path))
    cases = {
        attempt: found for attempt in attempts(folder.path) if (found := read_json(attempt / JOURNAL / "case.json"))
    }
    same = [attempt for attempt, found in cases.items() if found["fingerprint"] == case.fingerprint]
    checkpoints = {attempt: checkpoint for attempt in same if (checkpoint := read_checkpoint(attempt))}
    if checkpoints:
        attempt, checkpoint = max(
            checkpoints.items(), key=lambda item: (item[1].index["about"]["end"] == case.time.end, item[1].worked)
        )
        is_later = _ends_later(case, checkpoint.index["about"]["end"], place)
        attempt = folder.take_up(attempt)
        for name in staged_files(attempt):
            if not name.startswith(f"{FRAMES}/"):
                (attempt / native(name)).unlink()
        journal = Journal(attempt / JOURNAL, checkpoint.index)
        if is_later and not case.output.fields:
            for path in filter(_belongs_to_frames, journal.paths()):
                journal.remove(path)
        journal.commit()  # what was written after the checkpoint is about to be written over
        snapshot = read_snapshot(attempt, checkpoint)
        return Beginning(attempt, journal, snapshot, checkpoint.worked, "resuming from the last checkpoint")
    if has_finished := (folder.path / STORE).exists():
        with open_store(folder.path) as store:
            if store.tree.about["fingerprint"] == case.fingerprint and store.kind in ("run", "filter"):
                return _extend(folder, case, store) if _ends_later(case, store.tree.about.get("end"), place) else None
    if not same and (cases or has_finished):
        cause = "cannot resume: the case, or a file that it reads, is not that of the run here"
        raise InputError(cause, place, f"only time.end may change; {_AFRESH}")
    beginning = begin_afresh(folder, case)
    beginning.remark = "there is no checkpoint to resume, so the run starts from the beginning"
    return beginning


def _ends_later(case: Case, end: float | None, place: Place) -> bool:
    asked = case.time.end
    if asked == end:
        return False
    if asked is None or end is None or asked < end:
        before, now = ("the steady state" if time is None else f"{time / 3600:.10g} h" for time in (end, asked))
        cause = f"cannot resume: the run here goes to {before}, and this case to {now}"
        raise InputError(cause, place, f"the end may only move to a later time; {_AFRESH}")
    return True


def _belongs_to_frames(path: str) -> bool:
    names = path.split("/")
    return names[0] in ("frames", "settlers") or (names[0] == "tanks" and names[2] != "grid")


def _extend(folder: ResultsFolder, case: Case, store: Store) -> Beginning:
    """Copy a finished run into a journal. It stays as it is until the longer run is finished too."""
    beginning = begin_afresh(folder, case)
    journal, tree = beginning.journal, store.tree
    journal.about |= {key: value for key, value in tree.about.items() if key != "run"}
    for path in tree.paths():
        if path.split("/")[0] in ("summary", "restart") or (_belongs_to_frames(path) and not case.output.fields):
            continue
        entry = tree.entry(path)
        if not entry.shape or entry.shape[0] * entry.row_bytes < 1 << 16:
            journal.put(path, tree.read(path), **entry.attributes)
            continue
        for _, block in blocks(tree, path):
            journal.append(path, block, **entry.attributes)
            journal.spill()
    beginning.snapshot, beginning.remark = store.snapshot(), "going on from the end of the finished run"
    return beginning
