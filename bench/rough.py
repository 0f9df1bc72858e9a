"""sggensys on structured grids with rough coefficients, beside hypre's solvers and GAMG.

`bench/rough.py BUILD --quick` prints the tables for a tenth of the size in about a minute."""
import argparse
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from common import measure, run, table
from tutorials import compile_tutorial, seconds_in_solver

CASES = ["smooth", "bubbles", "droplets", "checker", "lognormal", "obstacles", "layers"]
TUNED = ("-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
         "-pc_hypre_boomeramg_P_max 4")
OURS = "-pc_type sggensys"
BOOMERAMG = {"BoomerAMG": "-pc_type hypre", "tuned": TUNED, "aggressive": TUNED + " -pc_hypre_boomeramg_agg_nl 1"}
PEERS = {**BOOMERAMG, "PFMG": "-struct pfmg", "SMG": "-struct smg", "GAMG": "-pc_type gamg"}
# In 3D these take five to ten times as long as the fastest peer, so they run on one case only.
SLOW_IN_3D, SHOWN_IN_3D = ["BoomerAMG", "tuned", "SMG", "GAMG"], "layers"
TUTORIALS = {
    "snes/ex15": "-da_grid_x {n} -da_grid_y {n} -p 3 -snes_max_it 8",
    "snes/ex19": "-da_grid_x {half} -da_grid_y {half} -lidvelocity 10 -grashof 100",
    "ts/ex29": "-da_grid_x {n} -da_grid_y {n} -ts_max_steps 2",
}


class Solve(NamedTuple):
    seconds: float  # infinite if it did not converge
    iterations: int
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} ({self.iterations})" if self.seconds < float("inf") else "fails"


def cells(dim: int, unknowns: float) -> str:
    return ",".join([str(round(unknowns ** (1 / dim)))] * dim)


def solve(build: Path, grid: str, case: str, options: str, ranks: int = 1) -> Solve:
    result = measure(build / "bench" / "rough", "-cells", grid, "-case", case, *options.split(), ranks=ranks)
    seconds = result["set_up"] + result["solve"] if result["residual"] < 2e-8 else float("inf")
    return Solve(seconds, int(result["iterations"]), result["megabytes"])


def beside_peers(build: Path, dim: int, unknowns: float) -> str:
    grid, rows, gains = cells(dim, unknowns), [], []
    for case in CASES:
        methods = {"sggensys": OURS, **{name: options for name, options in PEERS.items()
                                        if dim == 2 or case == SHOWN_IN_3D or name not in SLOW_IN_3D}}
        with ThreadPoolExecutor(2) as pool:
            runs = {name: pool.submit(solve, build, grid, case, options) for name, options in methods.items()}
        solves = {name: future.result() for name, future in runs.items()}
        ours = solves.pop("sggensys")
        boomeramg = min(solves[name] for name in BOOMERAMG if name in solves)
        gains.append(boomeramg.seconds / ours.seconds)
        share = ours.megabytes / boomeramg.megabytes
        rows.append([case, ours, *(solves.get(name, "") for name in PEERS), f"{gains[-1]:.1f}×",
                     f"{min(solves.values()).seconds / ours.seconds:.1f}×", f"{share:.2f}"])
    return (table([grid.replace(",", " × "), "sggensys", *PEERS, "over BoomerAMG", "over the fastest", "memory"], rows)
            + f"\nThe geometric mean over BoomerAMG is {statistics.geometric_mean(gains):.1f}×.\n\n")


def scaling(build: Path, dim: int, unknowns: float) -> list[list[object]]:
    grid, rows = cells(dim, unknowns), []
    for case in CASES:
        small = solve(build, cells(dim, unknowns / 10), case, OURS).iterations
        one, *more = (solve(build, grid, case, OURS, ranks) for ranks in (1, 2, 3, 8))
        rows.append([f"{case}, {dim}D", small, one.iterations, *(s.iterations for s in more),
                     f"{one.seconds / more[0].seconds:.1f}×"])
    return rows


def repeated_set_ups(build: Path, unknowns: float) -> str:
    n, rows = round((unknowns / 6) ** 0.5), []
    for name, options in TUTORIALS.items():
        program, arguments = compile_tutorial(name, build), options.format(n=n, half=n // 2)
        ours, theirs = (seconds_in_solver(run(program, "-dll_append", build / "libpetscsg.so", "-log_view",
                                              *f"{arguments} {method}".split())) for method in (OURS, "-pc_type hypre"))
        rows.append([f"{name} `{arguments}`", f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}×"])
    return table(["tutorial", "sggensys", "BoomerAMG", "speed-up"], rows)


def section(build: Path, unknowns: float = 1e6) -> str:
    return (
        "## Rough coefficients\n\n"
        "Cell-centred finite volumes in natural order, from `bench/rough/media.c`, with a random load. A cell has the\n"
        "seconds of set-up plus CG to 1e-8 in the true residual, and the iterations. Each runs on one rank, two at a\n"
        "time. PFMG and SMG use hypre's own interface and CG. Tuned BoomerAMG uses HMIS and ext+i with four weights;\n"
        "aggressive adds one aggressive level. The speed-up and the peak memory, which includes CG's vectors, are\n"
        "against the fastest BoomerAMG. An empty cell was not run.\n\n"
        + beside_peers(build, 2, unknowns) + beside_peers(build, 3, unknowns)
        + "Iterations of sggensys at a tenth of the size and on several ranks, and its speed-up on two:\n\n"
        + table(["case", "a tenth", "1 rank", "2", "3", "8", "speed-up"],
                scaling(build, 2, unknowns) + scaling(build, 3, unknowns))
        + "\nSeconds in `PCSetUp` and `KSPSolve` of tutorials that set up again at each Newton step:\n\n"
        + repeated_set_ups(build, unknowns)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a CMake build folder with the benchmarks")
    parser.add_argument("--quick", action="store_true")
    given = parser.parse_args()
    print(section(given.build.resolve(), 1e5 if given.quick else 1e6))
