"""What a worker does with one run, here or on another machine."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tankcfd.case.case import Case
from tankcfd.case.load import CaseFiles
from tankcfd.errors import InputError, TankcfdError
from tankcfd.simulation.flow_cache import FlowCache
from tankcfd.studies.run import run_case, summarise
from tankcfd.studies.sweep.rows import Row, row_of


@dataclass(frozen=True)
class Job:
    """What all runs of a sweep have in common."""

    case: CaseFiles
    command: str
    threads: int
    runs: int
    folders: Path | None = None
    """Where each run's own results go, if they are kept."""

    def folder_of(self, run: int) -> Path:
        assert self.folders is not None
        return self.folders / str(run).zfill(len(str(self.runs - 1)))


class Runner:
    """Lasts as long as its worker, and keeps the flow of one run for the next."""

    def __init__(self, job: Job) -> None:
        self.job, self.flows = job, FlowCache()

    def run(self, run: int, settings: Mapping[str, Any]) -> Row:
        """Whatever goes wrong in a run makes a row, and the other runs go on."""
        try:
            return row_of(run, self._summary(run, self.job.case.load(settings)))
        except TankcfdError as error:
            return Row(run, "failed", _in_one_line(error), again=isinstance(error.__cause__, OSError))
        except MemoryError:
            return Row(run, "failed", "out of memory; use fewer workers or larger cells", again=True)
        except OSError as error:
            return Row(run, "failed", str(error), again=True)
        except Exception as error:
            return Row(
                run, "failed", f"a fault in tankcfd, which `tankcfd run` will show in full: {error!r}", again=True
            )

    def _summary(self, run: int, case: Case) -> Mapping[str, Any]:
        job = self.job
        if job.command == "tracer":
            from tankcfd.studies.tracer.run import run_tracer, tracer_summary

            if job.folders is None:
                return tracer_summary(case, job.threads, self.flows)
            results = run_tracer(case, job.folder_of(run), threads=job.threads)
        elif job.folders is None:
            return summarise(case, threads=job.threads, flows=self.flows)
        else:
            results = run_case(case, job.folder_of(run), threads=job.threads, resume=True)
        with results:
            return results.summary


def _in_one_line(error: TankcfdError) -> str:
    if not isinstance(error, InputError):
        return " ".join(str(error).split())
    place = f"{str(error.place).removeprefix('setting ')}: " if error.place else ""
    return place + "; ".join(filter(None, (error.cause, error.cure)))
