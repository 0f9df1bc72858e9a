"""Time to a given error, beside a full grid with BoomerAMG."""
from pathlib import Path

import plot
from common import measure, table

BOOMERAMG = [
    "-pc_type", "hypre", "-pc_hypre_boomeramg_coarsen_type", "HMIS", "-pc_hypre_boomeramg_interp_type", "ext+i",
    "-pc_hypre_boomeramg_agg_nl", "1", "-pc_hypre_boomeramg_P_max", "4",
]
FULL_GRIDS = {3: [15, 31, 63, 91], 4: [15, 23, 31, 47]}
TARGET = 1e-4

TEXT = """## A sparse grid against a full grid

`bench/accuracy.c` solves Poisson's equation for u = Π sin πx_p on one rank, to an error of 1e-4. The error is the
largest over each method's own grid points, and the time includes the assembly.
The full grid has second-order differences and CG with BoomerAMG (HMIS, ext+i, one aggressive level). In 4D it would
need 91⁴ = 69 million unknowns for that error, so the table stops at a grid that is coarser. This solution is as smooth
as a sparse grid could wish.

{table}
{plot}"""


def section(build: Path) -> str:
    program = build / "bench" / "accuracy"
    rows, curves = [], {}
    for dim, sizes in FULL_GRIDS.items():
        sparse = [measure(program, "-dim", dim, "-level", 6)]
        while sparse[-1]["error"] > TARGET:
            sparse.append(measure(program, "-dim", dim, "-level", 6 + len(sparse)))
        full = [measure(program, "-dim", dim, "-points", points, *BOOMERAMG) for points in sizes]
        for name, results in ((f"sparse grid, d = {dim}", sparse), (f"full grid, d = {dim}", full)):
            last = results[-1]
            curves[name] = [(result["seconds"], result["error"]) for result in results]
            rows.append([name, f"{last['unknowns']:,.0f}", f"{last['error']:.1e}", f"{last['seconds']:.3g} s",
                         f"{last['seconds'] / sparse[-1]['seconds']:,.0f}"])
    return TEXT.format(table=table(["method", "unknowns", "error", "time", "relative"], rows),
                       plot=plot.lines("accuracy", curves, "seconds", "error", "xy"))
