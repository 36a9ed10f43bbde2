"""python -m benchmarks [NAME ...]: prints a Markdown table, and exits 1 if a target is missed."""

import argparse
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import against_peers, kernels, on_its_own  # noqa: E402
from benchmarks.measure import tankcfd  # noqa: E402
from benchmarks.tanks import two_plates, with_sludge  # noqa: E402

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        against_peers.small,
        against_peers.transport,
        against_peers.largest,
        against_peers.turbulent,
        against_peers.bsm1,
        against_peers.sweep,
        kernels.flow,
        on_its_own.steady,
        on_its_own.scaling,
        on_its_own.carriers,
        on_its_own.plants,
        on_its_own.start_up,
        kernels.bandwidth,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    for case in (two_plates("xz", 0.5), with_sludge(two_plates("xz", 0.5))):
        tankcfd(case)  # fills the compile cache
    print("| what | tankcfd | against | ratio | target | holds |\n|---|---|---|---|---|---|")
    missed = False
    for name in names:
        for row in BENCHMARKS[name]():
            ratio, verdict = (
                "" if row.ratio is None else f"{row.ratio:.2f}",
                {True: "yes", False: "**no**", None: ""}[row.holds],
            )
            print(f"| {row.what} | {row.ours} | {row.other} | {ratio} | {row.target} | {verdict} |", flush=True)
            missed |= row.holds is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
