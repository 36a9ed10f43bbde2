"""A stand-in for the solver that starts at once, for testing what stores, stops and resumes a run.

As a program: scripted.py FOLDER [--resume] [NAME=NUMBER ...], with the names of `record`.
"""

import hashlib
import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

from tankcfd.case.case import Case, Output, Time
from tankcfd.case.parts import Inlet, Obstacle, Outlet, Plate, Tank
from tankcfd.case.schedule import Schedule
from tankcfd.errors import TankcfdError
from tankcfd.geometry.build import build_grid
from tankcfd.results.store import open_store
from tankcfd.results.summary import leaves
from tankcfd.simulation.events import Column, Field, Frame, Progress, Samples
from tankcfd.studies.recording import Recording
from tankcfd.studies.stopping import Stopped

STEPS_PER_FRAME = 2


def tank(cell=0.5):
    """4 x 2 x 2 m, with a 2 x 1 m plate and a 1 x 2 x 0.5 m block on the floor."""
    return Tank(
        size=(4.0, 2.0, 2.0),
        axes=(0, 1, 2),
        cell=(cell, cell, cell),
        inlets={"feed": Inlet(((0, 0), None, (1.5, 2)), Schedule.constant(0.01))},
        outlets={"weir": Outlet(((4, 4), (0, 1), (1.5, 2)))},
        plates={"hanging": Plate(((1, 1), None, (1, 2)))},
        obstacles={"sill": Obstacle(((2, 3), None, (0, 0.5)))},
    )


def make_case(end=6.0, *, names=("tank",), cell=0.5, fingerprint="one", attachments=None, **output):
    return Case(
        name="scripted",
        tanks={name: tank(cell) for name in names},
        time=Time(end),
        output=Output(**({"report": False} | output)),
        is_plant=len(names) > 1,
        resolved=f"# case {fingerprint}\ntime: {{end: {end} s}}\n",
        attachments=attachments or {},
        fingerprint=fingerprint,
    )


class Scripted:
    """Takes steps of 1 s. Each depends on all before it, so one that is lost or done twice shows in the result."""

    def __init__(self, case, snapshot=None, species="S", before_step=lambda step: None):
        self.case, self.species, self.before_step = case, species, before_step
        self.grids = {name: build_grid(case, name) for name in case.tanks}
        self.columns = [Column(("outlets", "weir", "concentration", species), "g/m3")]
        self.grid = next(iter(self.grids.values()))
        self.is_new = snapshot is None
        self.step = 0 if self.is_new else int(snapshot["step"])
        self.state = self.centres()[0] if self.is_new else snapshot["state"]
        self.velocity = Field(self.centres(), "m/s")

    def centres(self):
        centres = np.meshgrid(*(self.grid.centres(axis) for axis in range(3)), indexing="ij")
        return np.reshape(centres, (3, -1)) * (self.grid.volume > 0)

    def frame(self):
        fields = {self.species: Field(self.state, "g/m3"), "velocity": self.velocity}
        time = None if self.case.time.end is None else float(self.step)
        return Frame(time, dict.fromkeys(self.grids, fields), {"clarifier": {"X": Field(self.state[:4], "g/m3")}})

    def events(self):
        end, fields = self.case.time.end or 0, self.case.output.fields
        yield Progress("flow", 0.5)
        if self.is_new and (fields or not end):
            yield self.frame()
        while self.step < end:
            self.before_step(self.step)
            self.step += 1
            self.state = (0.9 * self.state + self.step % 7) * (self.grid.volume > 0)
            yield Samples(np.array([self.step - 0.5, self.step]), self.state[-2:, None])
            if self.step == end or (fields and self.step % STEPS_PER_FRAME == 0):
                yield self.frame()
            yield Progress("time", self.step / end, resumable=True)

    def snapshot(self):
        return {"state": self.state, "step": np.array(self.step), "notes": np.array(["één", "два"])}

    def summary(self):
        return {"time": self.case.time.end, "outlets": {"weir": {"concentration": {self.species: self.state[-1]}}}}


def record(folder, case=None, *, resume=False, watch=lambda event: None, **options):
    case = case or make_case()
    with Recording(case, Path(folder), resume=resume, watch=watch) as recording:
        if recording.already_finished:
            return None
        simulation = Scripted(case, recording.snapshot, **options)
        recording.follow(simulation, snapshot=simulation.snapshot)
        return recording.finish(simulation.summary(), snapshot=simulation.snapshot())


def contents(folder):
    """All that must be the same after a broken run as after an unbroken one."""
    files = {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*")
        if path.is_file() and path.name not in ("results.h5", "summary.json", "report.html", ".tankcfd-files.json")
    }
    with open_store(folder) as store:
        frames = [
            (frame.time, unit, name, hashlib.sha256(field.values.tobytes()).hexdigest())
            for frame in store.frames()
            for unit, fields in {**frame.tanks, **frame.settlers}.items()
            for name, field in fields.items()
        ]
        assert store.summary == json.loads((folder / "summary.json").read_text())
        # Running totals may differ by rounding.
        figures = {
            path: round(float(f"{value:.10g}"), 12) if isinstance(value, float) else value
            for path, value in leaves(store.summary | {"seconds": None})
        }
        return files, frames, store.series()[1].tolist(), figures


def main(folder, *words):
    given = {name: float(value) for name, _, value in (word.partition("=") for word in words) if value}
    if "file_size" in given:
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(given["file_size"]),) * 2)

    def before_step(step):
        print(step, flush=True)
        time.sleep(given.get("pause", 0))

    case = make_case(given.get("end", 6), cell=given.get("cell", 0.5), checkpoint_every=given.get("checkpoints", 600))
    try:
        record(folder, case, resume="--resume" in words, before_step=before_step)
    except (TankcfdError, Stopped) as error:
        sys.exit(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
