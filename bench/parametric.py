"""A mesh times parameters or time: against collocation, quasi-Monte Carlo and plain stepping."""
import math
import time
from pathlib import Path

from common import measure, table

LIMIT = 0.190117  # of the square root of the energy, for all modes and an infinitely fine mesh


def variance(build: Path) -> str:
    found = measure(build / "bench" / "parametric")
    ours = found["galerkin_seconds"]
    sample = min(found["sample_seconds"], found["refactor_seconds"])
    collocation = min(found["collocation_seconds"], found["collocation_count"] * found["refactor_seconds"])
    rows = [["stochastic Galerkin", f"{found['galerkin_count']:.0f}", f"{found['galerkin_error']:.1e}",
             f"{ours:.2f}", ""],
            ["sparse collocation", f"{found['collocation_count']:.0f}", f"{found['collocation_error']:.1e}",
             f"{collocation:.1f}", f"{collocation / ours:.1f}"]]
    for key, name in (("lattice", "shifted lattice rule"), ("tent", "the same with the tent transform")):
        seconds = found[f"{key}_count"] * sample
        rows.append([name, f"{found[f'{key}_count']:,.0f}", "1e-4", f"{seconds:.0f} (extrapolated)",
                     f"{seconds / ours:.0f}"])
    return (
        "This is the time to a relative error of 1e-4 in the variance field of `examples/parametric`, with 20 random\n"
        "parameters on 256² cells and one rank, from the assembled matrices on. Galerkin and Smolyak's Gauss–Legendre\n"
        "collocation each take the first set Σ k_m ln(2/|a_m|) ≤ q that meets it.\n"
        "All solve on the one mesh by CG with CHOLMOD's factor of\n"
        "the mean, to 1e-6, or to 1e-7 for collocation, whose weights magnify errors. The sampling methods solve for\n"
        f"one vector at a time, which takes {1e3 * found['sample_seconds']:.0f} ms a lattice point, against "
        f"{1e3 * found['refactor_seconds']:.0f} ms with a new factor.\n"
        "The lattice rules' times are extrapolated: that time, by the points that they need on 16² cells. Those come\n"
        "from the root mean square error of four shifts, and beyond 8,192 from a rate of 1/N (tent: 1/N²).\n\n"
        + table(["Method", "Polynomials or points", "Error", "Seconds", "Over Galerkin"], rows))


def adaptive(build: Path) -> str:
    start = time.perf_counter()
    found = measure(build / "examples" / "parametric", "-cells", 256, "-modes", 100, "-tolerance", 2e-3, ranks=2)
    seconds = time.perf_counter() - start
    root = math.sqrt(found["energy"])
    return ("This is `parametric -cells 256 -modes 100 -tolerance 2e-3` on two ranks, with assembly and start-up:\n\n"
            + table(["Unknowns", "√energy", "Its limit for all modes and no mesh error", "Seconds"],
                    [[f"{found['unknowns']:,.0f}", f"{root:.7f}", LIMIT, f"{seconds:.1f}"]]))


def heat(build: Path) -> str:
    rows = []
    for cells in (64, 256):
        found = measure(build / "bench" / "mesh_sums", "-cells", cells)
        direct = measure(build / "bench" / "mesh_sums", "-cells", cells, "-ksp_type", "preonly")
        ratios = [run["seconds"] / run["stepping"] for run in (found, direct)]
        rows.append([f"{(cells - 1)**2:,}", f"{found['stepping']:.3f}", *(f"{ratio:.1f}" for ratio in ratios)])
    return ("Here 64 implicit Euler steps of the heat equation are one `sgkronecker` system, timed with its set-up\n"
            "on one rank. Plain stepping factors once, by the faster of CHOLMOD and PETSc's Cholesky.\n\n"
            + table(["Nodes", "Stepping, seconds", "Default (GMRES), over that", "`preonly`, over that"], rows))


def lyapunov(build: Path) -> str:
    rows = []
    for cells in (32, 64, 128):
        found = measure(build / "bench" / "mesh_sums", "-lyapunov", "-cells", cells, ranks=2)
        rows.append([f"{(cells - 1)**2:,}", f"{found['unknowns']:,.0f}", f"{found['iterations']:.0f}",
                     f"{found['seconds']:.1f}"])
    return ("This solves K X M + M X K = f fᵀ on the default sparse product of two meshes, to 1e-8 on two ranks:\n\n"
            + table(["Nodes", "Unknowns", "Iterations", "Seconds"], rows))


def section(build: Path) -> str:
    parts = (variance, adaptive, heat, lyapunov)
    return "## A mesh times parameters or time\n\n" + "\n".join(part(build) for part in parts)
