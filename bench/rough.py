"""sggensys on structured grids with rough coefficients, beside hypre's solvers and GAMG.

`bench/rough.py BUILD TABLE...` prints single tables, each in about a minute; with `--quick`, at a tenth of the size."""
import argparse
import statistics
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple

from common import measure, run, table
from tutorials import compile_tutorial, seconds_in_solver

CASES = ["smooth", "bubbles", "droplets", "checker", "lognormal", "obstacles", "layers"]
TUNED = ("-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
         "-pc_hypre_boomeramg_P_max 4")
OURS = "-pc_type sggensys"
BOOMERAMG = {"BoomerAMG": "-pc_type hypre", "tuned": TUNED, "aggressive": TUNED + " -pc_hypre_boomeramg_agg_nl 1"}
PEERS = {**BOOMERAMG, "PFMG": "-struct pfmg", "SMG": "-struct smg", "GAMG": "-pc_type gamg"}
# By dimension, the peers that take several times as long as the fastest, and the one case on which they run.
SLOW = {2: (["GAMG"], "smooth"), 3: (["BoomerAMG", "tuned", "SMG", "GAMG"], "layers")}
TUTORIALS = [
    ("snes/ex15", 1, "-p 3 -snes_max_it 8"),
    ("snes/ex19", 4, "-lidvelocity 10 -grashof 100"),
    ("snes/ex19", 4, "-lidvelocity 100 -grashof 1e4"),
    ("ts/ex29", 1, "-ts_max_steps 2"),
]


class Solve(NamedTuple):
    seconds: float  # infinite if it did not converge
    iterations: int
    megabytes: float
    again: float  # seconds without page faults, if the options ask for them

    def __str__(self) -> str:
        return f"{self.seconds:.2f} ({self.iterations})" if self.seconds < float("inf") else "fails"


def cells(dim: int, unknowns: float) -> str:
    return ",".join([str(round(unknowns ** (1 / dim)))] * dim)


def solve(build: Path, grid: str, case: str, options: str, ranks: int = 1) -> Solve:
    result = measure(build / "bench" / "rough", "-cells", grid, "-case", case, *options.split(), ranks=ranks)
    seconds = result["set_up"] + result["solve"] if result["residual"] < 2e-8 else float("inf")
    return Solve(seconds, int(result["iterations"]), result["megabytes"], result.get("again", 0))


def beside_peers(dim: int, build: Path, unknowns: float) -> str:
    grid, rows, gains = cells(dim, unknowns), [], []
    slow, shown = SLOW[dim]
    with ThreadPoolExecutor(2) as pool:
        runs = {case: {name: pool.submit(solve, build, grid, case, options)
                       for name, options in {"sggensys": OURS, **PEERS}.items() if case == shown or name not in slow}
                for case in CASES}
    for case in CASES:
        solves = {name: future.result() for name, future in runs[case].items()}
        ours = solves.pop("sggensys")
        boomeramg = min(solves[name] for name in BOOMERAMG if name in solves)
        gains.append(boomeramg.seconds / ours.seconds)
        share = ours.megabytes / boomeramg.megabytes
        rows.append([case, ours, *(solves.get(name, "") for name in PEERS), f"{gains[-1]:.1f}×",
                     f"{min(solves.values()).seconds / ours.seconds:.1f}×", f"{share:.2f}"])
    return (table([grid.replace(",", " × "), "sggensys", *PEERS, "over BoomerAMG", "over the fastest", "memory"], rows)
            + f"\nThe geometric mean over BoomerAMG is {statistics.geometric_mean(gains):.1f}×.\n")


def reservoir(build: Path, unknowns: float) -> str:
    grid, rows = cells(3, unknowns), []
    for title, options in {"rows of the identity": "", "no rows": "-active_only"}.items():
        ours, *theirs = (solve(build, grid, "reservoir", f"{method} {options}")
                         for method in (OURS, BOOMERAMG["tuned"], BOOMERAMG["aggressive"]))
        rows.append([title, ours, *theirs, f"{min(theirs).seconds / ours.seconds:.1f}×"])
    return (f"The layers again, on {grid.replace(',', ' × ')} cells, of which those outside a wavy outline and one in "
            "fifty of the rest\nare inactive:\n\n"
            + table(["inactive cells have", "sggensys", "tuned", "aggressive", "speed-up"], rows))


def iterations(dim: int, build: Path, unknowns: float) -> str:
    runs = [(unknowns / 10, 1), *((unknowns, ranks) for ranks in (1, 2, 3, 8))]
    rows = [[case, *(solve(build, cells(dim, size), case, OURS, ranks).iterations for size, ranks in runs)]
            for case in CASES]
    return table([f"iterations in {dim}D", "a tenth of the size", "1 rank", "2", "3", "8"], rows)


def two_ranks(dim: int, build: Path, unknowns: float) -> str:
    grid, rows = cells(dim, unknowns), []
    for case in ["constant", "smooth", "layers"]:
        pairs = [[solve(build, grid, case, f"{OURS} -again 2", ranks) for ranks in (1, 2)] for _ in range(2)]
        row = [case]
        for kind in ("seconds", "again"):
            one, two = (min(getattr(pair[k], kind) for pair in pairs) for k in (0, 1))
            row += [f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}×"]
        rows.append(row)
    return table([grid.replace(",", " × "), "1 rank", "2", "speed-up", "without page faults: 1 rank", "2", "speed-up"],
                 rows)


def tutorials(build: Path, unknowns: float) -> str:
    rows = []
    for name, fields, options in TUTORIALS:
        program = compile_tutorial(name, build)
        for n in (round((unknowns / share / fields) ** 0.5) for share in (250, 16)):
            ours, theirs = (seconds_in_solver(run(program, "-dll_append", build / "libpetscsg.so", "-log_view",
                                                  *f"-da_grid_x {n} -da_grid_y {n} {options} {method}".split()))
                            for method in (OURS, "-pc_type hypre"))
            rows.append([f"{name} `{options}`", f"{n}²", f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}×"])
    return ("Seconds in `PCSetUp` and `KSPSolve` of tutorials that set up again at each Newton step:\n\n"
            + table(["tutorial", "grid", "sggensys", "BoomerAMG", "speed-up"], rows))


TABLES: dict[str, Callable[[Path, float], str]] = {
    "peers2": partial(beside_peers, 2), "peers3": partial(beside_peers, 3), "reservoir": reservoir,
    "iterations2": partial(iterations, 2), "iterations3": partial(iterations, 3),
    "ranks2": partial(two_ranks, 2), "ranks3": partial(two_ranks, 3), "tutorials": tutorials,
}

TEXT = """## Rough coefficients

Cell-centred finite volumes in natural order, from `bench/rough/media.c`, with a random load. A cell has the
seconds of set-up plus CG to 1e-8 in the true residual, and the iterations. Each runs on one rank, two at a
time. PFMG and SMG use hypre's own interface and CG. Tuned BoomerAMG uses HMIS and ext+i with four weights;
aggressive adds one aggressive level. The speed-up and the peak memory, which includes CG's vectors, are
against the fastest BoomerAMG. An empty cell was not run.

{peers2}
{peers3}
{reservoir}
The iterations of sggensys at a tenth of the size and on several ranks:

{iterations2}
{iterations3}
Seconds of sggensys on one rank and on two, the faster of two runs. The case `constant` takes the route `fdm`. Each run
solves first on fresh memory, and then again from the start on memory that the process already has. This virtual machine
serves page faults one rank at a time, and those of CG's own vectors alone take about 0.1 s.

{ranks2}
{ranks3}
{tutorials}"""


def section(build: Path) -> str:
    return TEXT.format(**{name: make(build, 1e6) for name, make in TABLES.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a CMake build folder with the benchmarks")
    parser.add_argument("tables", nargs="+", choices=TABLES, metavar="TABLE", help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--quick", action="store_true")
    given = parser.parse_args()
    for chosen in given.tables:
        print(TABLES[chosen](given.build.resolve(), 1e5 if given.quick else 1e6), flush=True)
