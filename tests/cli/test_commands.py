import json
import os
import pty
import subprocess
import sys

import pytest

import tankcfd
from tankcfd.cli import new
from tankcfd.cli.main import COMMANDS, invoke
from tankcfd.kinetics.library import builtin_models, load_model

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
SMALL = ["--set", "tank.grid.cell=0.5", "--set", "output.report=false", "--set", "output.every=3 h"]


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds baffled.yaml, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        assert invoke(arguments) == status, capsys.readouterr().err
        return capsys.readouterr()

    call("new", "baffled")
    return call


def process(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, "-m", "tankcfd", *arguments], env=os.environ | (env or {}), **options)


def modules_after(*arguments):
    script = "import sys; from tankcfd.cli.main import invoke; assert not invoke(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_start_up_loads_only_what_is_used(call):
    heavy = {"rich", "meshio", "matplotlib", "dask", "openpyxl"}
    assert not modules_after("--help") & {*heavy, "numpy", "pydantic", "numba", "h5py"}
    assert not modules_after("check", "baffled.yaml") & {*heavy, "numba", "h5py", "scipy"}
    assert not modules_after("run", "baffled.yaml", *SMALL) & heavy
    assert not modules_after("export", "results/baffled") & {*heavy, "numba", "pydantic"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(call, name):
    assert f"Usage: tankcfd {name}" in call(name, "--help").out


def test_version_and_unknown_commands(call):
    assert call("--version").out == f"tankcfd {tankcfd.__version__}\n"
    assert 'did you mean "check"' in call("chek", status=2).err
    assert "tankcfd run baffled.yaml" in call("baffled.yaml", status=2).err


def test_check(call, tmp_path):
    printed = " ".join(call("check", "baffled.yaml", "--set", "tank.inlets.feed.flow=250 m3/h").out.split())
    assert "500 m³ 2 h 10,000 200 × 1 × 50" in printed
    assert "MiB" in printed
    assert not (tmp_path / "results").exists()


def test_run_prints_a_table_and_keeps_progress_apart(call, tmp_path):
    printed = call("run", "baffled.yaml", *SMALL)
    summary = json.loads((tmp_path / "results/baffled/summary.json").read_text())
    outlet = summary["outlets"]["weir"]["concentration"]["S"]
    words = " ".join(printed.out.split())
    assert f"flow m³/d 4200 S mg/L {outlet:.4g}" in words
    assert f"{100 * (1 - outlet / 140):.1f} %" in words
    assert "S kg 147 " in words  # 4200 m3/d of 140 mg/L for 6 h
    assert "Results are in results/baffled" in words
    assert "time:" in printed.err and "\x1b" not in printed.err
    assert call("run", "baffled.yaml", *SMALL, "--quiet") == ("", "")


def test_too_many_threads_are_capped(call, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    printed = call("run", "baffled.yaml", *SMALL, "--threads", "8", "-q")
    warnings = tankcfd.open_results(tmp_path / "results/baffled").summary["warnings"]
    assert [f"warning: {text}" for text in warnings] == printed.err.splitlines()
    assert "only 1" in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "bafled.yaml"], 'did you mean "baffled.yaml"'),
        (["run", "baffled.yaml", "--set", "tank.plates.hanging.at.x=27"], "outside"),
        (["run", "baffled.yaml", "--threads", "0"], "--threads"),
        (["run", "baffled.yaml", "-o", "baffled.yaml"], "a file is in the way"),
        (["export", "."], "no results"),
        (["models", "mono"], 'did you mean "monod"'),
        (["new", "bafled"], 'did you mean "baffled"'),
        (["new", "baffled"], "already there"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(call, tmp_path, arguments, message):
    before = set(tmp_path.rglob("*"))
    printed = call(*arguments, status=2)
    assert message in printed.err and not printed.out
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (MemoryError(), 1, "out of memory"),
        (PermissionError(13, "Permission denied", "a.yaml"), 1, "a.yaml: Permission denied"),
        (tankcfd.RunError("did not converge"), 1, "error: did not converge"),
        (KeyboardInterrupt(), 130, "stopped"),
    ],
)
def test_failures_are_messages(call, monkeypatch, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("tankcfd.case.load.load_case", fail)
    assert message in call("run", "baffled.yaml", status=status).err


@pytest.mark.parametrize("name", new.examples())
def test_every_example_is_listed_and_comes_with_its_files(call, tmp_path, monkeypatch, name):
    title = new.examples()[name].read_text(encoding="utf-8").partition("\n")[0]
    assert title.startswith("# ") and title[2:] in call("new").out
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    if "tankcfd sweep" in call("new", name).out:
        from tankcfd.reading.yaml_file import read_yaml

        name = read_yaml(f"{name}.yaml").data["case"].removesuffix(".yaml")
    assert tankcfd.load_case(f"{name}.yaml").name == name
    assert f"$schema={new.SCHEMA}" in (tmp_path / f"empty/{name}.yaml").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "empty" / new.SCHEMA).read_text()) == json.loads(call("schema").out)


def test_a_printed_model_is_a_model_file(call, tmp_path):
    listed = call("models").out
    assert all(f"\n{name} " in "\n" + listed for name in builtin_models())
    (tmp_path / "monod.yaml").write_text(call("models", "monod").out, encoding="utf-8")
    assert load_model(tmp_path / "monod.yaml") == load_model(builtin_models()["monod"])


def test_an_ascii_locale(call, tmp_path):
    name = "Аеротенк é".encode()
    (tmp_path / "baffled.yaml").rename(tmp_path / os.fsdecode(name + b".yaml"))
    done = process("run", name + b".yaml", *SMALL, "--set", "title=Зона".encode(), env=ASCII_LOCALE)
    assert done.returncode == 0, done.stderr
    assert b"m3/d" in done.stdout and b"results/" + name in done.stdout
    assert "title: Зона" in tankcfd.open_results(tmp_path / "results" / os.fsdecode(name)).case_text


def test_a_closed_pipe_does_not_end_the_run(call, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    assert process("run", "baffled.yaml", *SMALL, stdout=writing, stderr=writing).returncode == 0
    os.close(writing)
    assert tankcfd.open_results(tmp_path / "results/baffled").finished


def test_a_terminal_gets_a_bar_and_one_word_on_compiling():
    script = """
from tankcfd.cli.progress import Notice, Progress, compile_listeners, watching
with watching() as watch:
    watch(Progress("time", 0.5, "[red]half"))
    for listener in compile_listeners * 2:
        listener()
    watch(Notice("[b]careful"))
"""
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-c", script], stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    os.write(theirs, b"END")
    shown = b""
    while not shown.endswith(b"END"):
        shown += os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert b"\x1b[" in shown and b"50%" in shown and b"[red]half" in shown
    assert shown.count(b"compiling") == shown.count(b"warning: [b]careful") == 1
