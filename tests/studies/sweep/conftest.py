from types import SimpleNamespace

import pytest

from tankcfd.cli.main import invoke
from tankcfd.results.report import sweep as report
from tankcfd.studies.sweep import run as sweep_run
from tankcfd.studies.sweep.runner import Runner
from tankcfd.studies.sweep.sampling import settings_of


@pytest.fixture
def with_report():
    """Asks `sweep` to draw the report, which takes longer than the runs."""


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys, request):
    """Runs `tankcfd sweep study.yaml -o out` with its one worker in this process, which saves starting Python."""
    monkeypatch.chdir(tmp_path)
    if "with_report" not in request.fixturenames:
        monkeypatch.setattr(report, "write_sweep_report", lambda path, *_: path.touch())

    def call(*arguments):
        called = SimpleNamespace(done=[], runner=None)

        def run_here(job, plan, dealer, jobs, keep, is_stopped):
            called.runner = Runner(job)
            while (run := dealer.next_run(0)) is not None:
                called.done.append(run)
                keep(called.runner.run(run, settings_of(plan, run)))

        monkeypatch.setattr(sweep_run, "run_locally", run_here)
        called.status = invoke(["sweep", "study.yaml", "-o", "out", *arguments])
        called.out, called.err = capsys.readouterr()
        return called

    return call
