"""Spectral axes: time to a given error beside hats, and the times of the examples that use them."""
import time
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


class Case(NamedTuple):
    name: str
    command: str
    key: str


POLYNOMIAL = "-dm_sg_axes polynomial"
# The error of an energy is the square of the solution's, so a loose solve serves both sides.
RACES = [
    Race("sine, 6D", "-dim 6 -ksp_rtol 1e-7", POLYNOMIAL, 1e-6, 6),
    Race("f = 1, 6D", "-dim 6 -energy 0.0070299743679331 -ksp_rtol 1e-4", POLYNOMIAL, 2e-4, 6),
    Race("λ = 1e6, 3D", "-dim 3 -energy 9.940152635957e-07 -lambda 1e6 -ksp_rtol 1e-4",
         f"{POLYNOMIAL} -dm_sg_grading both", 2e-4, 9),
]
CASES = [
    Case("sine, 20D", f"poisson {POLYNOMIAL} -dm_sg_dim 20 -dm_sg_level 6", "error_max"),
    Case("pure Neumann, 50D", f"adaptive {POLYNOMIAL} -neumann -tolerance 1e-4", "error_energy"),
    Case("Hénon–Heiles, 6D, three states", "vibrations", "change"),
    Case("20 coupled oscillators", "vibrations -potential coupled", "error"),
    Case("Fokker–Planck, 6D", "fokker_planck", "error_rel"),
    Case("Heston", "heston", "error_rel"),
    Case("Heston, Feller's condition fails", "heston -case 2", "error_rel"),
    Case("exp(−1000 r²), 4D", f"diffusion {POLYNOMIAL} -problem peak -dm_sg_level 8", "error_max"),
]
FINER_HENON = 20

TEXT = """## Spectral axes

`bench/accuracy.c` solves −Δu + λu = f on the unit cube on one rank, with CG and the default preconditioner. Each side
takes the first level that meets the error, and its time runs from `DMSGCreate()` to the solution. Runs of under half a
second are repeated and the fastest counts, which leaves out what PETSc does once in a process; the last column
compares the first runs, which include it. For the sine the error is the largest: on hats at their own grid points,
where they are best, and on polynomials at [random points](examples.md#errors). For f = 1 it is the relative error of
the energy. With λ = 1e6 the polynomials are graded.

{races}
{plot}
The examples on one rank. A time is that of the whole process, with MPI's start and the measuring of the error.
Hénon–Heiles has no closed form, so its error is the largest change of an energy on going to level {finer}.

{cases}"""


def climb(program: Path, options: str, level: int, error: float) -> list[Result]:
    """Raises the level until the error is met."""
    results: list[Result] = []
    while not results or results[-1]["error"] > error:
        results.append(measure(program, *options.split(), "-repeat", "-level", level + len(results)))
    return results


def races(build: Path) -> tuple[str, str]:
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
    return table(header, rows), plot.lines("axes", curves, "seconds", "error", "xy", paired=True)


def cases(build: Path) -> str:
    rows = []
    for case in CASES:
        name, *arguments = case.command.split()
        program = build / "examples" / name
        if not program.exists():
            rows.append([case.name, f"`{case.command}`", "needs SLEPc", "", ""])
            continue
        start = time.perf_counter()
        result = measure(program, *arguments)
        seconds = time.perf_counter() - start
        if case.key == "change":
            finer = measure(program, *arguments, "-dm_sg_level", FINER_HENON)
            result["change"] = max(abs(finer[key] - result[key]) for key in ("energy", "energy_1", "energy_2"))
        rows.append([case.name, f"`{case.command}`", f"{result['unknowns']:,.0f}", f"{result[case.key]:.1e}",
                     f"{seconds:.1f} s"])
    return table(["problem", "command", "unknowns", "error", "time"], rows)


def section(build: Path) -> str:
    race_table, figure = races(build)
    return TEXT.format(races=race_table, plot=figure, finer=FINER_HENON, cases=cases(build))
