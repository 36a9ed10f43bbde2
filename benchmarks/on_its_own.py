"""What tankcfd's runs cost against each other."""

import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks.measure import TANKCFD, Cost, Row, at_least, at_most, fastest, process, tankcfd
from benchmarks.tanks import CASES, LAST_STATE_ONLY, MONOD, outlet, two_plates, with_sludge


def _seconds(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s"


def steady() -> Iterator[Row]:
    """The march lasts five residence times, after which its outlet is within 0.01 % of the steady one."""
    case = with_sludge(two_plates("xyz", 0.125))
    direct, marched = fastest(
        3, partial(tankcfd, case | {"time": "steady"}), partial(tankcfd, case | {"time": {"end": "14.3 h"}})
    )
    apart = abs(outlet(marched.figures) / outlet(direct.figures) - 1)
    what, ours, theirs = (
        "Steady Monod, 256,000 cells",
        direct.figures["seconds"]["steady"],
        marched.figures["seconds"]["transport"],
    )
    yield at_least(
        f"{what}: the solve", f"{ours:.2f} s", f"marching {theirs:.2f} s, {100 * apart:.3f} % off", theirs / ours, 5
    )
    yield Row(
        f"{what}: whole process", _seconds(direct), f"marching {_seconds(marched)}", marched.seconds / direct.seconds
    )


def scaling() -> Iterator[Row]:
    small, large = two_plates("xyz", 0.138), two_plates("xyz", 0.0625)
    tenth, one, two = fastest(3, partial(tankcfd, small), partial(tankcfd, large), partial(tankcfd, large, threads=2))
    apart = abs(outlet(two.figures) / outlet(one.figures) - 1)
    yield at_least(
        "Two threads, 2,048,000 cells",
        _seconds(two),
        f"one {_seconds(one)}, {apart:.0e} apart",
        one.seconds / two.seconds,
        1.5,
    )
    alone, shared = (sum(cost.figures["seconds"].values()) for cost in (one, two))
    yield Row("The same, flow and transport alone", f"{shared:.2f} s", f"one {alone:.2f} s", alone / shared)
    what = f"{one.figures['tanks']['tank']['cells'] / tenth.figures['tanks']['tank']['cells']:.1f} times the cells"
    yield at_most(f"{what}: time", _seconds(one), _seconds(tenth), one.seconds / tenth.seconds, 13)
    yield at_most(
        f"{what}: memory", f"{one.mebibytes:.0f} MiB", f"{tenth.mebibytes:.0f} MiB", one.mebibytes / tenth.mebibytes, 10
    )
    one, two = fastest(5, *(partial(tankcfd, two_plates("xz", 0.1), threads=count) for count in (1, 2)))
    yield at_most("Two threads, 10,000 cells", _seconds(two), f"one {_seconds(one)}", two.seconds / one.seconds, 1.05)


def start_up() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        first = tankcfd(two_plates("xz", 0.1), TANKCFD_CACHE_DIR=cache)
    yield Row("First run ever, with compiling", f"{first.seconds:.1f} s", target="about 20 s", holds=first.seconds < 22)
    (check,) = fastest(3, lambda: process([*TANKCFD, "check", CASES / "baffled.yaml"])[0])
    yield Row("`tankcfd check`", _seconds(check))
    plain = two_plates("xyz", 0.125)
    framed = plain | {"output": {"report": False}}
    without, framed_cost = fastest(3, partial(tankcfd, plain), partial(tankcfd, framed))
    frame = (framed_cost.seconds - without.seconds) / 21
    yield Row("A frame of 256,000 cells, HDF5 and VTK", f"{frame:.3f} s", target="≤ 0.2 s", holds=frame <= 0.2)
    small = [two_plates("xz", 0.1, output={"report": wanted}) for wanted in (False, True)]
    without, reported = fastest(7, *(partial(tankcfd, case) for case in small))
    report = reported.seconds - without.seconds
    yield Row("The report of 10,000 cells", f"{report:.2f} s", target="≤ 1 s", holds=report <= 1)


def carriers() -> Iterator[Row]:
    film = {
        "thickness": 1.5e-4,
        "density": 20000,
        "diffusivity": {"S": "2e-6 m2/h"},
        "transfer": {"S": "0.05 m/h"},
        "kinetics": {"model": "monod", "parameters": {"mu_max": "4 1/d", "K_s": 20, "Y": 0.55}},
    }
    flux = {"flux": {"species": "S", "k": "0.5 g/m2/d", "order": 0.57}}
    fixed = {"at": {"x": [8, 12]}, "area": "400 m2/m3"}
    moving = {
        "at": {"x": [8, 12]},
        "count": "9e4 1/m3",
        "max_count": "12e4 1/m3",
        "area_each": "0.004 m2",
        "dispersion": "3e-3 m2/s",
    }
    zones = [{}, *({"bed": zone} for zone in (fixed | flux, moving | flux, fixed | {"film": film}))]
    cases = [with_sludge(two_plates("xz", 0.025, {"carriers": zone}), MONOD) for zone in zones]
    none, with_fixed, with_moving, with_film = fastest(2, *(partial(tankcfd, case) for case in cases))
    for name, cost in (("Fixed", with_fixed), ("Moving", with_moving)):
        yield at_most(
            f"{name} carriers, 160,000 cells",
            _seconds(cost),
            f"none {_seconds(none)}",
            cost.seconds / none.seconds,
            1.5,
        )
    yield at_most(
        "`film:` carriers",
        _seconds(with_film),
        f"`flux:` {_seconds(with_fixed)}",
        with_film.seconds / with_fixed.seconds,
        2,
    )


def plants() -> Iterator[Row]:
    for name, what, most in (
        ("bsm1_baffled", "BSM1 with a 10,000-cell tank, steady", 30),
        ("filter_aerated", "A packed filter", 2),
    ):
        with tempfile.TemporaryDirectory() as folder:
            output = [f"--set=output.{key}=false" for key in LAST_STATE_ONLY]
            command = [*TANKCFD, "run", CASES / f"{name}.yaml", "-o", folder, "--threads", "1", *output]
            (cost,) = fastest(2, lambda command=command: process(command)[0])
        yield Row(what, _seconds(cost), target=f"≤ {most} s", holds=cost.seconds <= most)
