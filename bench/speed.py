"""The cost of a product and of a whole solve on sparse grids, on one rank and on two."""
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from common import measure, table

GRIDS = [(2, 18), (3, 14), (6, 10), (10, 7), (20, 5), (20, 6)]
RUNS = 9
TIMES = ["axpy", "matmult", "pcapply", "solve", "solve_again"]

TEXT = """## Products and solves on sparse grids

`bench/solve.c` times the Laplacian in prewavelets. A cost is a multiple of the time of a VecAXPY of the same length,
and is written as a multiple of d. Figures are medians of {runs} runs. A solve
is CG to 1e-8 and includes making the DM, the matrix, the vectors and the preconditioner. It is timed on fresh memory
and again on memory that the process already has. The difference is page faults, which on a virtual machine are dear
and vary several times over. Peak memory is the growth of the resident set, in vectors.

{serial}
In two and three dimensions every unknown is swept in nearly every direction. In more, many
[poles](architecture.md#glossary) have one unknown and cost nothing.

The next table has the speed-up on two ranks. Its last two columns show what the machine allows, which is the throughput
of two one-rank jobs. `bench/bandwidth.c` starts their VecAXPYs at the same moment.

{parallel}
A product gains least. Moving an unknown to another core costs more than sweeping it, so the partition moves few; the
price is that each group of directions loads one rank more than the other. In many dimensions the set-up does not halve
either: the ranks share the linking of the level set, but each lists all its blocks and cuts them into the partition.
And a rank's vectors of under 1 MB get no huge pages.
"""

Result = dict[str, float]


def medians(results: list[Result]) -> Result:
    return {key: median(result[key] for result in results) for key in results[0]}


def compare(programs: Path, dim: int, level: int) -> tuple[Result, Result, Result]:
    """One rank's results; and as multiples of their speed, two ranks and two one-rank jobs at once.

    A shared machine changes its pace within seconds, so each ratio is taken between neighbouring runs.
    """
    def job(ranks: int, program: str = "solve") -> Result:
        return measure(programs / program, "-dim", dim, "-level", level, ranks=ranks)

    ones, speedups, throughputs = [], [], []
    for _ in range(RUNS):
        two = job(2)
        one = job(1)
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(job, [1, 1])
        ones.append({**one, **{f"{key}_cost": one[key] / one["axpy"] / dim for key in TIMES}})
        speedups.append({key: one[key] / two[key] for key in TIMES})
        throughputs.append({"axpy": job(2, "bandwidth")["throughput"],
                            "solve": 2 * one["solve"] / max(first["solve"], second["solve"])})
    return medians(ones), medians(speedups), medians(throughputs)


def cost(result: Result, key: str, digits: int = 0) -> str:
    return f"{result[f'{key}_cost']:.{digits}f}·d"


def section(build: Path) -> str:
    serial, parallel = [], []
    for dim, level in GRIDS:
        one, speedup, throughput = compare(build / "bench", dim, level)
        vectors = one["bytes"] / (8 * one["unknowns"])
        serial.append([
            f"{dim}, {level}", f"{one['unknowns']:,.0f}", f"{1e9 * one['axpy'] / one['unknowns']:.2f} ns",
            cost(one, "matmult", 2), f"{one['solve']:.3f} s", cost(one, "solve"),
            cost(one, "solve_again"), f"{vectors:.1f}",
        ])
        parallel.append([
            f"{dim}, {level}", *(f"{speedup[key]:.2f}" for key in ("solve", "solve_again", "matmult", "pcapply")),
            *(f"{throughput[key]:.2f}" for key in ("axpy", "solve")),
        ])
    serial_header = ["d, J", "unknowns", "VecAXPY per unknown", "MatMult", "solve", "solve, in VecAXPYs",
                     "without page faults", "peak memory"]
    parallel_header = ["d, J", "solve", "without page faults", "MatMult", "PCApply", "two VecAXPYs at once",
                       "two solves at once"]
    return TEXT.format(runs=RUNS, serial=table(serial_header, serial), parallel=table(parallel_header, parallel))
