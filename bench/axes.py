"""Spectral axes: time to a given error beside hats."""
from pathlib import Path
from typing import NamedTuple

import plot
from common import measure, table

Result = dict[str, float]


class Race(NamedTuple):
    name: str
    problem: str
    axes: str
    error: float
    first_hat_level: int


POLYNOMIAL = "-dm_sg_axes polynomial"
# The error of an energy is the square of the solution's, so a loose solve serves both sides.
RACES = [
    Race("sine, 6D", "-dim 6 -ksp_rtol 1e-7", POLYNOMIAL, 1e-6, 6),
    Race("f = 1, 6D", "-dim 6 -energy 0.0070299743679331 -ksp_rtol 1e-4", POLYNOMIAL, 2e-4, 6),
    Race("λ = 1e6, 3D", "-dim 3 -energy 9.940152635957e-07 -lambda 1e6 -ksp_rtol 1e-4",
         f"{POLYNOMIAL} -dm_sg_grading both", 2e-4, 9),
]

TEXT = """## Spectral axes

`bench/accuracy.c` solves −Δu + λu = f on the unit cube on one rank, with CG and the default preconditioner. Each side
takes the first level that meets the error, and its time runs from `DMSGCreate()` to the solution. Runs of under half a
second are repeated and the fastest counts, which leaves out what PETSc does once in a process; the last column
compares the first runs, which include it. For the sine the error is the largest: on hats at their own grid points,
where they are best, and on polynomials at [random points](examples.md#errors). For f = 1 it is the relative error of
the energy. With λ = 1e6 the polynomials are graded.

{races}
{plot}"""


def climb(program: Path, options: str, level: int, error: float) -> list[Result]:
    """Raises the level until the error is met."""
    results: list[Result] = []
    while not results or results[-1]["error"] > error:
        results.append(measure(program, *options.split(), "-repeat", "-level", level + len(results)))
    return results


def section(build: Path) -> str:
    program = build / "bench" / "accuracy"
    rows, curves = [], {}
    for race in RACES:
        sides = {"hats": climb(program, race.problem, race.first_hat_level, race.error),
                 "polynomials": climb(program, f"{race.problem} {race.axes}", 2, race.error)}
        row = [race.name, f"{race.error:.0e}"]
        for side, results in sides.items():
            last = results[-1]
            curves[f"{race.name}: {side}"] = [(result["seconds"], result["error"]) for result in results]
            row.append(f"{last['unknowns']:,.0f}; {last['error']:.1e}; {last['seconds']:.3g} s")
        ratio = sides["hats"][-1]["seconds"] / sides["polynomials"][-1]["seconds"]
        first = sides["hats"][-1]["first_seconds"] / sides["polynomials"][-1]["first_seconds"]
        rows.append([*row, f"{ratio:,.0f}×", f"{first:,.0f}×"])
    header = ["problem", "error", "hats: unknowns; error; time", "polynomials", "speed-up", "in a first run"]
    return TEXT.format(races=table(header, rows),
                       plot=plot.lines("axes", curves, "seconds", "error", "xy", paired=True))
