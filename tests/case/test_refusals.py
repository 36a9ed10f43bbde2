import pytest
from sample_cases import EQUIPPED, FILTER, MIXED, PLANT, TANK

FEED, CURTAIN, MOVING = "tank.inlets.feed", "tank.plates.curtain", "tank.carriers.moving"
ZONE = "{area: 100 m2/m3, flux: {species: S, k: 1 g/m2/d, order: 1}}"
FAULTS = {
    TANK: [
        ("tank.size.x=-12", "must be above 0"),
        ("tank.size.y=.nan", "finite"),
        ("tank.size={x: 12, z: 4}", '"size.y" is missing'),
        ("tank.size=null; tank.volume=5 m3", 'needs "size"'),
        ("tank.volume=5 m3", "keep one"),
        ("tank.grid=0.2", '"mixed"'),
        ("tank.grid.axes=xx", "choose from"),
        ("tank.grid.cell={x: 1}", "along z"),
        ("tank.grid.grading=0.5", "at least 1"),
        ("tank.grid=mixed", "cannot have plates"),
        (f"{FEED}.flow=864", "needs a unit"),
        (f"{FEED}.flow=-1 L/s", "cannot be negative"),
        (f"{FEED}.flow=null", 'needs "flow"'),
        (f"{FEED}.at=null", 'needs "at:"'),
        (f"{FEED}.at.x=1", "not on a wall"),
        (f"{FEED}.at.z=3", "no area"),
        (f"{FEED}.at.z=[4, 3]", "backwards"),
        (f"{FEED}.at.z=[1,5,4]", "point, not a comma"),
        (f"{FEED}.at={{x: 12, z: [2, 3.5]}}", 'overlaps inlet "feed"'),
        (f"{FEED}.concentration.S=-1", "cannot be negative"),
        (f"{FEED}.concentration.s=1", 'did you mean "S"?'),
        (f"{FEED}.repeat=1 d", 'only with "file"'),
        (f"{FEED}.flow={{steps: []}}", "no points"),
        (f"{FEED}.flow={{steps: [[1 h, 0], [1 h, 0]]}}", "times must rise"),
        (f"{FEED}.flow={{steps: [[0, 0], [1:30, 0]]}}", "hours and minutes"),
        (f"{FEED}.flow={{steps: [[0, 0], [2 h, 0]], repeat: 1 h}}", "longer than its repeat"),
        (f"{FEED}.flow={{steps: [[0, 0], [1e-9 s, 1 L/s]], repeat: 1e-6 s}}", "limit"),
        ("tank.outlets=null", "no way out"),
        ("tank.outlets.weir={at: {x: 12}, flow: }", '"flow" needs one of'),
        (f"{CURTAIN}.at.x=[5, 6]", "not a plane"),
        (f"{CURTAIN}.at.x=12", "own wall"),
        (f"{CURTAIN}.at.y=[0, 1]", "part of the y axis"),
        (f"{CURTAIN}.at={{y: 1}}", "across the y axis"),
        (f"{CURTAIN}.gaps=[{{y: [1, 2], z: [1, 2]}}]", "part of the y axis"),
        (f"{CURTAIN}.gaps=[{{z: [0, 1]}}]", "no area within the plate"),
        ("tank.obstacles.a={}", '"at" or "polygon"'),
        ("tank.obstacles.a.at={x: 1}", "no thickness"),
        ("tank.obstacles.a.at={x: [1, 2], y: [0, 1]}", "3D"),
        ("tank.obstacles.a.polygon.xy=[[0, 0], [1, 0], [1, 1]]", "part of the y axis"),
        ("tank.obstacles.a.polygon.xz=[[0, 0], [1, 0], [1, 9]]", "outside the tank"),
        ("tank.obstacles.a.polygon.xz=[[0, 0], [1, 1], [1, 0], [0, 1]]", "crosses itself"),
        ("tank.obstacles.a.polygon.xz=[[0, 0], [1, 1], [2, 2]]", "no area"),
        ("tank.injections.a={at: {x: 1}, concentration: {S: 1}}", 'needs a "flow"'),
        ("tank.probes={a/b: {at: {x: 1}}}", 'cannot hold a "/"'),
        ("tank.aerators.a={at: {}, kla: 1 1/h}", "no oxygen"),
        ("tank.grid.axes=x; tank.plates=null; tank.hydraulics=turbulent", "channel cannot be turbulent"),
        ("kinetics.model=monood", 'did you mean "monod"?'),
        ("kinetics.model=own.yaml", "no file"),
        ("kinetics.parameters.K_s=null", "needs K_s"),
        ("kinetics.parameters.K_s=-1", "at least 0"),
        ("kinetics.parameters.Y=0", "Y"),
        ("kinetics.parameters.mu_max=3", "needs a unit"),
        ("temperature=15", "needs a unit"),
        ("temperature=288 degC", "at most 100"),
        ("time=6 h", "{end: 6 h}"),
        ("time.end=0", "above 0"),
        ("time.start=stedy", 'did you mean "steady"?'),
        ("start=steady", "belongs under time"),
        ("numerics.reaction=euler", "fixed step"),
        ("numerics.step=1e-6 s", "limit"),
        ("numerics.tolerance=0.5", "at most 0.1"),
        ("output.every=0.01 s", "limit"),
        ("output.average_from=6 h", "before the end"),
        ("output.vtk=perhaps", "true or false"),
    ],
    MIXED: [
        ("tank.hydraulics=turbulent", "mixed tank cannot be turbulent"),
        ("tank.aerators.a.air=10 m3/h", "depth"),
        ("tank.aerators.a={kla: 1 1/h, setpoint: 2}", "keep one"),
        ("tank.aerators.a={kla: 1 1/h, alpha: 0.5}", 'only with "air"'),
        ("tank.aerators.a={setpoint: 9, saturation: 8}", "no aeration can reach"),
        ("tank.aerators.a={kla: 1 1/h, at: {x: [0, 1]}}", "only a volume"),
        (f"tank.carriers={{a: {ZONE}, b: {ZONE}}}", "overlaps"),
        (
            f"tank.carriers.a={ZONE.replace('area: 100 m2/m3', 'count: 9/m3, screens: fixed')}",
            "screens",
        ),
    ],
    EQUIPPED: [
        (f"{MOVING}.count=90000 1/m3", "max_count"),
        (f"{MOVING}.at.x=[15, 20]", 'overlaps carrier zone "blocks"'),
        (f"{MOVING}.area=5 m2/m3", "keep one"),
        (f"{MOVING}.film.shape=sphere", "flat"),
        (f"{MOVING}.film.growth={{}}", "only in a filter"),
        (f"{MOVING}.film.species=BOD", "no species"),
        ("tank.carriers.blocks.flux.species=BOD", "no species"),
        ("tank.aerators.fine.at.z=5", "surface"),
        ("tank.aerators.fine.sote=28", "at most 1"),
        ("tank.aerators.rest.at=null", "at: {}"),
        ("tank.mixers.blade.thrust={}", "no direction"),
    ],
    PLANT: [
        ("tanks.aerobic.inlets.feed.from=anoxic.wier", 'did you mean "anoxic.weir"?'),
        ("tanks.aerobic.inlets.feed.from=clarifier.return", "used twice"),
        ("tanks.aerobic.inlets.feed.flow=1 L/s", 'cannot go with "from"'),
        ("tanks.anoxic.inlets.sewage.concentration.TSS=5", "works out"),
        ("tanks.anoxic.inlets.sewage.concentration.S_ALK=5 mg/L", "wrong unit"),
        ("tanks={a.b: {volume: 1 m3, grid: mixed}}", 'cannot hold a "."'),
        ("tank={volume: 1 m3, grid: mixed}", "list every tank"),
        ("tanks.clarifier={volume: 1 m3, grid: mixed}", "already named"),
        ("settlers.clarifier.outlets.return={}", "exactly one free outlet"),
        ("settlers.clarifier.feed_layer=11", "at most 10"),
        ("settlers.clarifier.layers=2.5", "whole number"),
        ("settlers.clarifier.parameters.vo=1 m/d", "no parameter"),
        ("settlers.clarifier.initial={TSS: 5, X_BH: 5}", "already counted"),
        ("settlers.thickener.escape=0.1", "keep one"),
        ("settlers.thickener.solids=null", "needs one of"),
        ("settlers.thickener.area=5 m2", "takacs"),
        ("settlers.thickener.outlets.cake=null", "no way out"),
    ],
    FILTER: [
        ("filter.target.S=5", "keep one"),
        ("filter.height=null; filter.target.S=30", "below the feed"),
        ("filter.porosity=1", "below 1"),
        ("filter.film.thickness=0.1 mm", "keep one"),
        ("filter.film.growth=null; filter.film.thickness=0.3 mm", "fills the pores"),
        ("filter.film.kinetics={model: first_order, parameters: {k: 1 1/h}}", "no biomass to grow"),
        ("filter.film.kinetics.model=haldane", "no rate law"),
        ("filter.film.kinetics.model=monod", "uses oxygen"),
        ("filter.film.kinetics.parameters.K_d=null", "needs K_d"),
        ("filter.film.growth.convention=polyakov", "no oxygen"),
        ("filter.film.density=null", "density"),
        ("filter.film.transfer.O2=null", '"O2" is missing'),
        ("time.end=1 h", "steady state only"),
        ("kinetics.model=monod", 'cannot go with "filter"'),
    ],
}


@pytest.mark.parametrize(
    ("case", "settings", "message"),
    [pytest.param(case, *fault, id=fault[0]) for case, faults in FAULTS.items() for fault in faults],
)
def test_refusals(refusal, case, settings, message):
    error = refusal(case, *settings.split("; "))
    assert message in str(error) and error.place is not None


def test_the_error_shows_the_line_and_a_caret(refusal, tmp_path):
    assert str(refusal(TANK.replace("x: 5,", "x: 27,"))).splitlines() == [
        f'{tmp_path / "case.yaml"}:10:23: plate "curtain" lies outside the tank',
        "    curtain: {at: {x: 27, z: [1, 4]}}",
        "                      ^ x runs from 0 to 12 m",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "empty"),
        ("time [h],flow", "not a case"),
        ("title: a", '"tank", "tanks" or "filter"'),
        ("case: a.yaml\nvary: {}", "tankcfd sweep"),
        (TANK + "start: steady", "belongs under time"),
        (TANK.replace("kinetics:", "  kinetics: 1\nx:"), "at the top level"),
        (TANK.replace("diffusivity", "difusivity"), 'did you mean "diffusivity"?'),
    ],
)
def test_files_that_are_not_cases(refusal, text, message):
    assert message in str(refusal(text))


def test_an_attached_species_cannot_be_fed(refusal, load):
    parameters = "mu_max: 1/d, K_s: 1, Y: 0.5, K_d: 0, K_d_att: 0, k_att: 0, k_det: 0, X_att_max: 1".replace(
        "1/d", "1 1/d"
    )
    kinetics = f"kinetics={{model: attached_growth, parameters: {{{parameters}}}}}"
    assert load(MIXED, kinetics, "tank.initial.X_att=1").tanks["tank"].initial == {"X_att": 1}
    assert "cannot be fed" in str(refusal(MIXED, kinetics, f"{FEED}.concentration.X_att=1"))


@pytest.mark.parametrize(
    ("case", "setting", "message"),
    [
        (TANK, f"{FEED}.flow=864 m3/s", "did you mean 864 m3/d?"),
        (TANK, f"{FEED}.concentration.S=140 g/L", "did you mean 140 mg/L?"),
        (TANK, "tank.size.y=3000", "did you mean 3000 mm?"),
        (TANK, "tank.grid.cell=200", "larger than the tank"),
        (TANK, f"{CURTAIN}.at.z=[1, 400 cm]", "in metres"),
        (TANK, "kinetics.parameters.mu_max=3 1/s", "did you mean 3 1/d?"),
        (TANK, "temperature=68 degC", "did you mean 68 degF?"),
        (TANK, "tank.mixers.a={at: {x: [1, 2]}, thrust: {x: 1 N}}", "does nothing"),
        (MIXED, "tank.volume=2 L", "water stays"),
        (EQUIPPED, "tank.aerators.fine.bubble=3", "did you mean 3 mm?"),
        (FILTER, "filter.grain_diameter=3", "did you mean 3 mm?"),
        (FILTER, "filter.film.diffusivity.S=2e-6 m2/s", "did you mean 2e-6 m2/h?"),
    ],
    ids=lambda value: value[:30],
)
def test_warnings(load, case, setting, message):
    (warning,) = load(case, setting).warnings
    assert message in warning
