"""The two-plate tank in OpenFOAM v1912 (Debian's `openfoam`), set up to be as quick as its accuracy allows."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import Cost, process
from benchmarks.tanks import DECAY, DIFFUSIVITY, END, FEED, FLOW, SIZE, parts

STEPS = 21


def is_installed() -> bool:
    return shutil.which("scalarTransportFoam") is not None


def _list(values: object) -> str:
    return "(" + " ".join(f"{value:.12g}" for value in np.ravel(values)) + ")"


def _fixed(value: object, kind: str = "fixedValue") -> str:
    return f"type {kind}; value uniform {value};"


class _Case:
    def __init__(self, folder: str, axes: str, cell: float) -> None:
        self.folder, self.axes, self.cell, self.cost = Path(folder), axes, cell, Cost(0.0, 0.0)
        _, width, height = np.ptp(parts(axes)["feed"], axis=1)
        self.speed = FLOW / (width * height)

    def write(self, name: str, text: str, kind: str = "dictionary") -> None:
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{text}\n")

    def run(self, *command: str) -> str:
        home = os.environ.get("WM_PROJECT_DIR", "/usr/share/openfoam")
        cost, printed = process(command, self.folder, WM_PROJECT_DIR=home, PWD=str(self.folder))
        self.cost = Cost(self.cost.seconds + cost.seconds, max(self.cost.mebibytes, cost.mebibytes))
        return printed

    def prepare(self, end: float, steps: int, time_scheme: str, advection: str, solution: str) -> None:
        self.write(
            "system/controlDict",
            f"startFrom startTime; startTime 0; stopAt endTime; endTime {end}; deltaT {end / steps};"
            f"writeControl timeStep; writeInterval {steps}; writeFormat binary; writePrecision 12;",
        )
        self.write(
            "system/fvSchemes",
            f"ddtSchemes {{ default {time_scheme}; }} gradSchemes {{ default Gauss linear; }}"
            f"divSchemes {{ {advection} }}"
            "laplacianSchemes { default Gauss linear orthogonal; } interpolationSchemes { default linear; }"
            "snGradSchemes { default orthogonal; }",
        )
        self.write("system/fvSolution", solution)
        self._mesh()

    def _mesh(self) -> None:
        corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
        counts = [round(size / self.cell) if axis in self.axes else 1 for axis, size in zip("xyz", SIZE, strict=True)]
        sides = "" if "y" in self.axes else "sides { type empty; faces ((0 1 5 4) (3 7 6 2)); }"
        self.write(
            "system/blockMeshDict",
            f"vertices ({' '.join(_list(np.multiply(corner, SIZE)) for corner in corners)});"
            f"blocks (hex (0 1 2 3 4 5 6 7) {_list(counts)} simpleGrading (1 1 1));"
            f"defaultPatch {{ name walls; type wall; }} boundary (lid {{ type patch; faces ((4 5 6 7)); }} {sides});",
        )
        actions, baffles = "", ""
        for zone, members in {"inlet": ["feed"], "outlet": ["weir"], "plates": ["hanging", "standing"]}.items():
            # Each box is widened across its plane and narrowed along it, so it catches that plane's faces alone.
            margin = self.cell / 4 * np.array([[-1, 1], [1, -1], [1, -1]])
            boxes = " ".join(_list(corner) for name in members for corner in (parts(self.axes)[name] + margin).T)
            actions += f"{{ name {zone}; type faceSet; action new; source boxToFace; boxes ({boxes}); }}"
            actions += f"{{ name {zone}; type faceZoneSet; action new; source setToFaceZone; faceSet {zone}; }}"
            patch = f"{{ name {zone}; type {'wall' if zone == 'plates' else 'patch'}; }}"
            baffles += f"{zone}Faces {{ type faceZone; zoneName {zone}; patches {{ master {patch} slave {patch} }} }}"
        self.write("system/topoSetDict", f"actions ({actions});")
        self.write("system/createBafflesDict", f"internalFacesOnly false; noFields true; baffles {{ {baffles} }}")
        for command in (["blockMesh"], ["topoSet"], ["createBaffles", "-overwrite"]):
            self.run(*command)

    def field(self, name: str, units: str, start: object, **patches: str) -> None:
        """Patches not named have no gradient; `walls` covers the plates too."""
        patches = dict.fromkeys(("inlet", "outlet", "walls", "lid"), "type zeroGradient;") | patches
        patches |= {"plates": patches["walls"]} | ({} if "y" in self.axes else {"sides": "type empty;"})
        boundary = " ".join(f"{patch} {{ {text} }}" for patch, text in patches.items())
        text = f"dimensions [0 {units} 0 0 0 0]; internalField uniform {start}; boundaryField {{ {boundary} }}"
        self.write(f"0/{name}", text, "volVectorField" if name == "U" else "volScalarField")

    def read(self, name: str, after: bytes = b"", kind: str = "<f8", width: int = 1) -> np.ndarray:
        """The first binary list in a file, after some text."""
        data = (self.folder / name).read_bytes()
        found = re.compile(rb"\n(\d+)\n\(").search(data, data.index(after))
        assert found
        return np.frombuffer(data, kind, int(found[1]) * width, found.end())

    def latest(self) -> str:
        return max((path.name for path in self.folder.glob("[0-9]*")), key=float)


def transport(axes: str, cell: float) -> Cost:
    """Meshing, potential flow, and second-order steps with two loose passes each, since the decay is lagged."""
    with tempfile.TemporaryDirectory() as folder:
        case = _Case(folder, axes, cell)
        case.prepare(
            END,
            STEPS,
            "backward",
            "div(phi,T) Gauss limitedLinear 1; div(phi,U) Gauss linear;",
            "solvers { Phi { solver GAMG; smoother DIC; tolerance 0; relTol 0.01; }"
            "T { solver PBiCGStab; preconditioner DILU; tolerance 0; relTol 0.1; } }"
            "potentialFlow { nNonOrthogonalCorrectors 0; } SIMPLE { nNonOrthogonalCorrectors 1; }",
        )
        slip = "type slip;"
        case.field("U", "1 -1", "(0 0 0)", inlet=_fixed(f"({case.speed} 0 0)"), walls=slip, lid=slip)
        case.field("p", "2 -2", 0, outlet=_fixed(0))
        share = case.speed / (case.speed + 2 * DIFFUSIVITY / cell)  # makes the inlet's whole flux flow times feed
        mixed = f"type mixed; refValue uniform {FEED}; refGradient uniform 0; valueFraction uniform {share};"
        case.field("T", "0 0", FEED, inlet=mixed)
        case.write("constant/transportProperties", f"DT {DIFFUSIVITY};")
        case.write(
            "constant/fvOptions",
            "decay { type scalarSemiImplicitSource; selectionMode all; volumeMode specific;"
            f"injectionRateSuSp {{ T (0 {-DECAY}); }} }}",
        )
        case.run("potentialFoam", "-writephi")
        case.run("scalarTransportFoam")
        outflow = case.read("0/phi", b"\n    outlet\n")
        patch = re.search(
            r"outlet\s*{.*?startFace\s+(\d+)", Path(folder, "constant/polyMesh/boundary").read_text(), re.S
        )
        assert patch
        cells = case.read("constant/polyMesh/owner", kind="<i4")[int(patch[1]) :][: len(outflow)]
        case.cost.figures["outlet"] = float(outflow @ case.read(f"{case.latest()}/T")[cells] / outflow.sum())
        return case.cost


def turbulent(axes: str, cell: float) -> Cost:
    """Meshing, and simpleFoam with standard k-epsilon until its residuals are below 1e-5."""
    with tempfile.TemporaryDirectory() as folder:
        case = _Case(folder, axes, cell)
        case.prepare(
            8000,
            8000,
            "steadyState",
            "div(phi,U) bounded Gauss linearUpwind grad(U); div(phi,k) bounded Gauss upwind;"
            "div(phi,epsilon) bounded Gauss upwind; div((nuEff*dev2(T(grad(U))))) Gauss linear;",
            "solvers { p { solver GAMG; smoother GaussSeidel; tolerance 1e-12; relTol 0.1; }"
            '"(U|k|epsilon)" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.1; } }'
            'SIMPLE { consistent yes; residualControl { "(p|U|k|epsilon)" 1e-5; } }'
            'relaxationFactors { equations { ".*" 0.9; } }',
        )

        def leaving(value: object) -> str:
            return f"{_fixed(value, 'inletOutlet')} inletValue uniform {value};"

        still, k = "(0 0 0)", 1.5 * (0.05 * case.speed) ** 2
        inflow = _fixed(f"({case.speed} 0 0)")
        case.field("U", "1 -1", still, inlet=inflow, outlet=leaving(still), walls="type noSlip;", lid="type slip;")
        case.field("p", "2 -2", 0, outlet=_fixed(0))
        for name, units, value, wall in (
            ("k", "2 -2", k, "kqR"),
            ("epsilon", "2 -3", 0.09**0.75 * k**1.5 / 0.07, "epsilon"),
        ):
            case.field(
                name,
                units,
                value,
                inlet=_fixed(value),
                outlet=leaving(value),
                walls=_fixed(value, f"{wall}WallFunction"),
            )
        derived = _fixed(0, "calculated")
        case.field("nut", "2 -1", 0, inlet=derived, outlet=derived, lid=derived, walls=_fixed(0, "nutkWallFunction"))
        case.write("constant/transportProperties", "transportModel Newtonian; nu 1e-6;")
        case.write("constant/turbulenceProperties", "simulationType RAS; RAS { RASModel kEpsilon; turbulence on; }")
        case.run("simpleFoam")
        velocity = case.read(f"{case.latest()}/U", width=3).reshape(-1, 3)
        case.cost.figures = {
            "mean_speed": float(np.linalg.norm(velocity, axis=1).mean()),
            "iterations": int(case.latest()),
        }
        return case.cost
