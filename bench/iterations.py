"""Iteration counts and condition numbers of the preconditioners on sparse grids."""
import re
from pathlib import Path

import plot
from common import measure, run, table

GRIDS = [(2, 14), (3, 11), (4, 9), (6, 8), (10, 6), (20, 4), (50, 3), (100, 3)]
METHODS: dict[str, list[str]] = {
    "sgprewavelet sgs": [],
    "sggensys orthogonal": ["-pc_type", "sggensys"],
    "sggensys bpx": ["-pc_type", "sggensys", "-pc_sggensys_type", "bpx"],
    "sgprewavelet jacobi": ["-pc_type", "sgprewavelet", "-pc_sgprewavelet_type", "jacobi"],
}


def problem(dim: int, level: int, tolerance: float) -> list[object]:
    return ["-dm_sg_dim", dim, "-dm_sg_level", level, "-rhs", "random", "-ksp_rtol", tolerance]


def coefficients(dim: int) -> list[list[object]]:
    graded = ",".join(f"{10 ** (8 * p / (dim - 1) - 4):.3g}" for p in range(dim))
    one_strong = ",".join(["1e4"] + ["1e-4"] * (dim - 1))
    pairs = [("1", 0.0), ("1e-4", 0), ("1e4", 1e4), (graded, 0), (graded, 1e4), (one_strong, 0), ("1", 1e4), ("1", 1e8)]
    return [["-alpha", alpha, "-lambda", reaction] for alpha, reaction in pairs]


def row(poisson: Path, dim: int, level: int) -> list[object]:
    solves = [measure(poisson, *problem(dim, level, 1e-8), *case) for case in coefficients(dim)]
    conditions = [measure(poisson, *problem(dim, level, 1e-30), *case)["condition"] for case in coefficients(dim)]
    most = max(solve["iterations"] for solve in solves)
    others = measure(poisson, *problem(dim, level, 1e-8), *METHODS["sggensys orthogonal"])
    return [
        f"{dim}, {level}", f"{solves[0]['unknowns']:,.0f}", f"{conditions[0]:.2f}", f"{solves[0]['iterations']:.0f}",
        f"{max(conditions):.2f}", f"{most:.0f}", f"{others['iterations']:.0f}",
    ]


def history(poisson: Path, options: list[str]) -> list[tuple[float, float]]:
    output = run(poisson, *problem(4, 9, 1e-8), *options, "-ksp_monitor")
    norms = [float(norm) for norm in re.findall(r"KSP Residual norm (\S+)", output)]
    return [(k, norm / norms[0]) for k, norm in enumerate(norms)]


def section(build: Path) -> str:
    poisson = build / "examples" / "poisson"
    header = ["d, J", "unknowns", "κ", "iterations", "worst κ", "most iterations", "`sggensys` iterations"]
    histories = {name: history(poisson, options) for name, options in METHODS.items()}
    return (
        "## Iterations on sparse grids\n\n"
        "These are runs of `poisson -rhs random` with CG to 1e-8 and the default preconditioner, which here is\n"
        "`sgprewavelet` type `sgs`. The condition number κ is from a\n"
        "second run to 1e-30, so that the Lanczos estimate has converged. The worst figures are over eight problems:\n"
        "α from 1e-4 to 1e4 (equal, graded over the directions, or strong in one) and λ from 0 to 1e8.\n\n"
        + table(header, [row(poisson, dim, level) for dim, level in GRIDS])
        + "\n" + plot.lines("iterations", histories, "CG iteration, d = 4, J = 9", "relative residual", "y")
    )
