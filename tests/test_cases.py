"""Every shipped case and each variant in its comments, on a coarse grid."""

import shutil

import pytest
from shipped import CASES, coarsened, shipped_cases, variants

import tankcfd
from tankcfd.studies.run import summarise

WARNINGS = {
    ("attached_growth", "too much shear: no film forms"): "washout",
    ("recycle", "washout"): "washout",
    ("own_model", "little oxygen: nitrite is left"): "washout",
    ("corridor", ""): "check the units",
}
"""What is warned of on purpose."""
OWN_INFLUENT = next(iter(variants(CASES / "bsm1.yaml").values()))


def runs():
    for path in shipped_cases():
        yield pytest.param(path, "", [], id=path.stem)
        # A filter's comments also show how a run fails, and its own tests cover that.
        for remark, changes in {} if path.stem.startswith("filter") else variants(path).items():
            if changes != OWN_INFLUENT:
                yield pytest.param(path, remark, changes, id=f"{path.stem}: {remark}")


@pytest.mark.parametrize(("path", "remark", "changes"), list(runs()))
def test_it_runs_and_conserves_mass(path, remark, changes):
    case = coarsened(path, changes, cells=150)
    summary = summarise(case)
    for terms in summary.get("balance", {}).values():
        assert abs(terms["error"]) < 1e-8
    for figures in (species for tank in summary.get("tanks", {}).values() for species in tank["species"].values()):
        assert figures["min"] >= 0
    if expected := WARNINGS.get((path.stem, remark)):
        assert any(expected in text for text in summary["warnings"])
    elif all(tank.hydraulics == "potential" for tank in case.tanks.values()):  # coarse turbulence may be doubted
        assert summary["warnings"] == []


@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_it_begins_with_a_line_on_what_it_shows(path):
    first = path.read_text(encoding="utf-8").partition("\n")[0]
    assert first.startswith("# ")
    assert 20 < len(first) <= 120


def test_variants_are_read_from_the_comments():
    found = variants(CASES / "batch_monod.yaml")
    assert found == {"rates per day": ["kinetics.parameters.mu_max=1.04 1/d", "kinetics.parameters.K_d=0.055 1/d"]}


def test_bsm1_takes_an_influent_file_as_its_comment_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "bsm1.yaml", tmp_path)
    (tmp_path / "influent.csv").write_text(
        "time [d], flow [m3/d], S_I, S_S, X_I, X_S, X_BH, S_NH, S_ND, X_ND, S_ALK\n"
        "0, 15000, 40, 60, 50, 200, 28, 30, 7, 10, 7\n"
        "7, 21000, 40, 70, 50, 200, 28, 30, 7, 10, 7\n"
    )
    tankcfd.run(tankcfd.load_case("bsm1.yaml", ["output.report=false"])).close()
    effluent = summarise(tankcfd.load_case("bsm1.yaml", OWN_INFLUENT))["outlets"]["clarifier.effluent"]
    assert effluent["flow"] * 86400 == pytest.approx(15000 - 385)
    assert effluent["mean"]["S_I"] == pytest.approx(40)
