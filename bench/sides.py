"""Gauss-Seidel beside type mass on sides other than Dirichlet ones."""
from pathlib import Path
from statistics import median

from common import measure, table

SIDES = [("neumann", "neumann"), ("periodic", "periodic"), ("dirichlet", "neumann")]
GRIDS = [(2, 8), (2, 16), (3, 12), (6, 6), (9, 3)]
RUNS = 3

TEXT = """## Neumann and periodic sides

`bench/solve.c`: the Laplacian on hats with the same sides in every direction, which is singular unless one is a
Dirichlet side. Iterations are those of CG to 1e-8 on levels J − 2, J − 1 and J. The speed-up is that of a whole solve
with the default preconditioner over `-pc_sgprewavelet_type mass`, on one rank. It is the median of {runs} ratios of
neighbouring runs.

{rows}"""


def row(solve: Path, sides: tuple[str, str], dim: int, level: int) -> list[object]:
    def job(top: int, *options: str) -> dict[str, float]:
        return measure(solve, "-dim", dim, "-level", top, "-rounds", 0, "-dm_sg_lower_sides", sides[0],
                       "-dm_sg_upper_sides", sides[1], *options)

    pairs = [(job(level), job(level, "-pc_type", "sgprewavelet", "-pc_sgprewavelet_type", "mass")) for _ in range(RUNS)]
    default, mass = pairs[0]
    counts = [result["iterations"] for result in (job(level - 2), job(level - 1), default)]
    speedup = median(slow["solve"] / fast["solve"] for fast, slow in pairs)
    return [", ".join(sides), f"{dim}, {level}", f"{default['unknowns']:,.0f}",
            ", ".join(f"{count:.0f}" for count in counts), f"{mass['iterations']:.0f}", f"{speedup:.1f}×"]


def section(build: Path) -> str:
    header = ["sides", "d, J", "unknowns", "iterations", "with `mass`", "speed-up"]
    rows = [row(build / "bench" / "solve", sides, dim, level) for sides in SIDES for dim, level in GRIDS]
    return TEXT.format(runs=RUNS, rows=table(header, rows))
