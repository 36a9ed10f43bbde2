"""The VTK files and view.py in ParaView itself."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sample_cases
import yaml
from matplotlib.image import imread

import tankcfd
from tankcfd.cli.main import invoke

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")]


@pytest.fixture(scope="module", params=["xz", "xyz"])
def opened(request, tmp_path_factory):
    folder, case = tmp_path_factory.mktemp("paraview"), yaml.safe_load(sample_cases.TANK)
    case["tank"]["grid"]["axes"] = request.param
    results = tankcfd.run(case | {"output": {"every": "2 h"}}, folder)
    assert invoke(["report", str(folder), "--paraview"]) == 0
    display = ["xvfb-run", "-a"] if shutil.which("xvfb-run") else []
    script = Path(__file__).with_name("measure.py")
    done = subprocess.run([*display, "pvpython", script, folder], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "ERR" not in done.stderr, done.stderr
    return results, json.loads((folder / "seen.json").read_text())


def test_times_are_in_seconds_and_the_last_is_shown(opened):
    _, seen = opened
    assert seen["times"] == [0, 7200, 14400, 21600] and seen["time"] == 21600


def test_velocity_is_a_vector(opened):
    results, seen = opened
    np.testing.assert_allclose(seen["velocity"], results.field("velocity").reshape(3, -1).T, rtol=1e-6, atol=1e-12)


def test_a_slice_has_the_values_of_the_cells_that_it_cuts(opened):
    results, seen = opened
    points, values = seen["slice"]
    cells = tuple(
        np.searchsorted(edges, at) - 1 for edges, at in zip(results.edges(), np.transpose(points), strict=True)
    )
    assert len(values) == 60 * 20
    np.testing.assert_allclose(values, results.field("S")[cells], rtol=1e-6)


def test_nearly_all_streamlines_pass_under_the_plate(opened):
    _, seen = opened
    assert seen["plates"] == pytest.approx([5, 5, 0, 3, 1, 4])
    lines = [np.transpose(line) for line in seen["lines"]]
    heights = [z[np.abs(x - 5).argmin()] for x, _, z in lines if x.min() < 4.9 and x.max() > 5.1]
    # ParaView's tracer is blind to plates, and a line that hugs one may cut through it.
    assert len(heights) >= 15 and np.mean(np.less(heights, 1.1)) >= 0.9


def test_the_first_view_is_filled_with_the_coloured_slice(opened):
    picture = imread(opened[0].folder / "view.png")[..., :3]
    assert (np.ptp(picture, axis=-1) > 0.15).mean() > 0.15
