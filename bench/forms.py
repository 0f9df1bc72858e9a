"""The cost of variable coefficients: each form against the dimension, and whole solves."""
import os
import subprocess
import time
from pathlib import Path

from common import ENVIRONMENT, measure, parse, table

FORMS = ["galerkin", "semiorthogonal", "swept", "general"]
TERMS = {"convection": "convection", "both_signs": "both signs"}

# Dimension, level, and the option that adds a general coefficient or leaves out what grows exponentially.
SPACES = [(2, 12, "-general"), (3, 9, "-general"), (4, 7, "-general"), (6, 6, "-general"), (10, 5, ""),
          (20, 5, ""), (50, 4, "-no_recursion"), (100, 3, "-no_recursion")]

# Problem and level.
SOLVES = [("helmholtz", 6), ("helmholtz", 10), ("bump", 6)]


def product_row(build: Path, dim: int, level: int, option: str) -> list[object]:
    times = measure(build / "bench" / "forms", "-dm_sg_dim", dim, "-dm_sg_level", level, *option.split())
    row: list[object] = [dim, level, f"{times['unknowns']:,.0f}"]
    for form in FORMS:
        if f"{form}_reaction" not in times:
            row.append("")
            continue
        reaction, diffusion = (times[f"{form}_{term}"] / times["laplacian"] for term in ("reaction", "diffusion"))
        row.append(f"{reaction:.1f} / {diffusion:.1f}")
    return row + [f"{times[key] / times['laplacian']:.1f}" if key in times else "" for key in TERMS]


def solve_row(build: Path, problem: str, level: int) -> list[object]:
    options = f"-problem {problem} -dm_sg_dim 6 -dm_sg_level {level} -ksp_rtol 1e-8"
    command = [str(build / "examples" / "diffusion"), *options.split()]
    start = time.perf_counter()
    with subprocess.Popen(command, env={**os.environ, **ENVIRONMENT}, stdout=subprocess.PIPE, text=True) as process:
        _, status, usage = os.wait4(process.pid, 0)
        elapsed, memory = time.perf_counter() - start, usage.ru_maxrss / 1e6
        if status or not process.stdout:
            raise subprocess.CalledProcessError(status, command)
        results = parse(process.stdout.read())
    return [problem, level, f"{results['unknowns']:,.0f}", int(results["iterations"]), f"{elapsed:.2f} s",
            f"{memory:.2f} GB"]


def section(build: Path) -> str:
    return (
        "## Variable coefficients\n\n"
        "The table has the time of a MatMult on one rank in each [form](forms.md#cheaper-forms), as a multiple of the\n"
        "Laplacian's on the same space. The first figure is for the Laplacian\n"
        "plus a reaction term, the second for a diffusion term, which is d Kronecker products. The coefficient is\n"
        "a product of positive factors that varies in every direction or, under \"general\", a general function.\n"
        "The last two columns are for the Laplacian plus one `galerkin` term: convection with that product, and a\n"
        "reaction whose factors all change sign.\n\n"
        + table(["d", "J", "unknowns", *FORMS, *TERMS.values()], (product_row(build, *space) for space in SPACES))
        + "\nThese are whole runs of `diffusion` in 6D on one rank, to 1e-8, with PETSc's start and the error\n"
        "check.\n\n"
        + table(["problem", "J", "unknowns", "iterations", "time", "peak memory"],
                (solve_row(build, *solve) for solve in SOLVES))
    )
