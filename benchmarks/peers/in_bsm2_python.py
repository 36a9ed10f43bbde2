"""BSM1 in bsm2-python: to its steady state, then 14 d of dry weather. Usage: in_bsm2_python.py INFLUENT.csv

Writes the package's dry-weather influent to that file, for tankcfd to read. Times leave out start-up and compiling.
"""

import json
import sys
import time
from importlib.resources import files

import numpy as np
from bsm2_python.bsm1_ol import BSM1OL

SPECIES = ["S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P", "S_O", "S_NO", "S_NH", "S_ND", "X_ND", "S_ALK"]
CONSTANT = [30, 69.5, 51.2, 202.32, 28.17, 0, 0, 0, 0, 31.56, 6.95, 10.59, 7, 211.2675, 18446, 15, 0, 0, 0, 0, 0]
AMMONIUM, FLOW, STEADY_AMMONIUM = 9, 14, 1.73333


def main(influent: str) -> None:
    dry = np.loadtxt(str(files("bsm2_python") / "data" / "dryinfluent.csv"), delimiter=",")
    header = ",".join(["time [d]", *SPECIES, "flow [m3/d]"])
    np.savetxt(influent, dry[:, [*range(14), 1 + FLOW]], delimiter=",", header=header, comments="")

    settling = BSM1OL(data_in=np.array([[0, *CONSTANT], [300, *CONSTANT]]), timestep=15 / 1440)
    settling.step(0)
    began, close_for = time.perf_counter(), 0
    for step in range(1, len(settling.timesteps)):
        settling.step(step)
        close_for = close_for + 1 if abs(settling.ys_eff[AMMONIUM] / STEADY_AMMONIUM - 1) < 2e-4 else 0
        if close_for > 96:
            break
    figures = {"steady_seconds": time.perf_counter() - began, "steady": settling.ys_eff[AMMONIUM]}

    plant = BSM1OL(data_in=dry, timestep=1 / 1440)
    for name in ("reactor1", "reactor2", "reactor3", "reactor4", "reactor5", "settler", "ys_out", "y_out5_r"):
        setattr(plant, name, getattr(settling, name))
    began = time.perf_counter()
    for step in range(len(plant.timesteps)):
        plant.step(step)
    figures["dry_seconds"] = time.perf_counter() - began
    week = plant.ys_eff_all[7 * 1440 : len(plant.timesteps)]
    print(json.dumps(figures | {"dry": np.average(week[:, AMMONIUM], weights=week[:, FLOW])}))


if __name__ == "__main__":
    main(sys.argv[1])
