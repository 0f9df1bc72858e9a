"""Covariances by the algebraic combination technique: accuracy, growth, ranks, and the full tensor product."""
import math
import subprocess
import sys
from pathlib import Path
from typing import Callable

from common import ROOT, measure, table
from voxels import write_spanner

# Two vectors of N^2 numbers take 14 GB at this width.
FULL_WIDTH = 2**-7.5
# Each domain's mesh width and size.
DOMAINS = {"disk": (0.01, 1), "plate": (0.01, 1), "spanner": (1.15, 125)}
MILLION_WIDTH = 0.245
LEAST_SET = ("-dm_sg_amg_coarse_size", 10)
SPANNER = ("-dm_sg_amg_coarsening", "hmis", "-dm_sg_amg_truncation", 0.01, "-dm_sg_amg_coarse_size")


def mesh(build: Path, name: str, width: float) -> Path:
    path = build / "meshes" / f"{name}-{width:.6g}.msh"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        partial = path.with_suffix(".partial.msh")
        subprocess.run(["gmsh", "-v", "1", "-3", "-setnumber", "h", str(width),
                        str(ROOT / "examples" / "covariance" / f"{name}.geo"), "-o", str(partial)], check=True)
        partial.rename(path)
    return path


def solve(build: Path, name: str, width: float, *options: object, ranks: int = 1, tries: int = 1) -> dict[str, float]:
    """The fastest of some runs. Its seconds cover the hierarchy, the load, the factors and the solves."""
    runs = [measure(build / "examples" / "covariance", "-mesh", mesh(build, name, width), "-ksp_type", "preonly",
                    *options, ranks=ranks) for _ in range(tries)]
    for run in runs:
        run["seconds"] = sum(run.get(f"seconds_{step}", 0) for step in ("space", "load", "setup", "solve"))
    return min(runs, key=lambda run: run["seconds"])


def growth(build: Path) -> str:
    runs = {level: solve(build, "disk", 2.0**-level, "-exact", "disk", *LEAST_SET, tries=2)
            for level in range(5, 10)}
    cost = {level: run["seconds"] / (run["nodes"] * math.log(run["nodes"])) for level, run in runs.items()}
    rows = [(f"2^-{level}", f"{run['nodes']:,.0f}", f"{run['component_unknowns']:,.0f}", f"{run['error_rel']:.2e}",
             f"{run['seconds']:.3f}", f"{cost[level] / cost[7]:.2f}") for level, run in runs.items()]
    fall = (runs[5]["error_rel"] / runs[8]["error_rel"]) ** (1 / 3)
    return (
        "The disk runs with `-kernel one -exact disk` and a coarse size of 10, on one rank. From 2^-5 to 2^-8 the "
        f"error falls by {fall:.2f} per halving.\n\n"
        + table(("width", "nodes N", "component unknowns", "error", "seconds", "seconds / (N log N), relative"), rows))


def full_product(build: Path) -> str:
    matrix = build / "meshes" / "stiffness.bin"
    sparse = solve(build, "disk", FULL_WIDTH, "-exact", "disk", *LEAST_SET, "-stiffness_view", f"binary:{matrix}",
                   tries=3)
    full = measure(build / "bench" / "full_tensor", "-matrix", matrix)
    rows = []
    for label, ours, theirs in (("with all set-up", sparse["seconds"], full["seconds_setup"] + full["seconds_solve"]),
                                ("solves alone", sparse["seconds_solve"], full["seconds_solve"])):
        rows.append((label, f"{theirs:.2f}", f"{ours:.3f}", f"{theirs / ours:.0f}"))
    return (
        "The peer here is a direct solve on the full product (`sgkronecker` with `sgcombi`, "
        f"{full['unknowns']:.2g} unknowns) on the disk with {sparse['nodes']:,.0f} nodes, on one rank. With a coarse "
        f"size of 10 the error is {sparse['error_rel']:.1e}; the full one has only the mesh's.\n\n"
        + table(("seconds", "full product", "combination", "ratio"), rows))


def errors(run: dict[str, float]) -> list[str]:
    """The errors of the covariance and of the variance, each with its estimate."""
    return [f"{run[f'{prefix}error_{kind}']:.1e}" for prefix in ("", "variance_") for kind in ("rel", "estimate")]


COLUMNS = ("unknowns", "error", "estimate", "variance's error", "estimate", "seconds")


def kernels(build: Path) -> str:
    rows = []
    for name, (width, size) in DOMAINS.items():
        for kernel, power in ("exponential", 1), ("gaussian", 2):
            for length in size, math.sqrt(2 * width * size), 2 * width:
                run = solve(build, name, width, "-kernel", kernel, "-length", length**power, "-exact", "full")
                rows.append((name, f"{run['nodes']:,.0f}", kernel, f"{length:.3g}", f"{run['unknowns']:,.0f}",
                             *errors(run), f"{run['seconds']:.2f}"))
    return ("The default is compared with the full product, for correlation lengths from the domain's size down "
            "to two mesh widths. The Gaussian's `-length` is the square of that.\n\n"
            + table(("domain", "nodes", "kernel", "length", *COLUMNS), rows))


def tolerance(build: Path) -> str:
    rows = []
    for width in 0.005, 0.0037, 0.003, 0.002:
        run = solve(build, "disk", width, "-exact", "disk", "-tolerance", 1e-3)
        rows.append((width, f"{run['nodes']:,.0f}", f"{run['unknowns']:,.0f}", *errors(run),
                     f"{run['seconds']:.2f}"))
    return ("With `-tolerance 1e-3`, the disk is compared with its formula.\n\n"
            + table(("width", "nodes", *COLUMNS), rows))


def large(build: Path, width: float = MILLION_WIDTH) -> str:
    path = build / "meshes" / f"voxels-{width:.6g}.msh"
    path.parent.mkdir(exist_ok=True)
    write_spanner(width, path)
    rough = ("-kernel", "exponential", "-length", 10)
    runs = [(label, ranks, measure(build / "examples" / "covariance", "-mesh", path, "-stream", *options, ranks=ranks))
            for label, ranks, options in (("one", 2, ("-exact", "lowrank")), ("exponential, length 10", 2, rough),
                                          ("exponential, length 10", 1, rough))]
    rows, seconds = [], []
    for label, ranks, run in runs:
        steps = [run[f"seconds_{step}"] for step in ("input", "space", "solve")]
        seconds.append(sum(steps))
        error = run.get("variance_error_rel")
        rows.append((label, ranks, f"{run['unknowns']:.1e}", *(f"{step:.0f}" for step in steps),
                     f"{seconds[-1]:.0f}", f"{run['gigabytes']:.1f}", f"{run['error_estimate']:.1e}",
                     "" if error is None else f"{error:.1e}"))
    gain = seconds[2] / seconds[1]
    return (
        f"The variance is streamed on the spanner of `bench/voxels.py`, with {runs[0][2]['nodes']:,.0f} inner "
        f"nodes. The error is against the low-rank solution. Two ranks are {gain:.2f} times as fast as one, since "
        "each repeats the input, the coarsening and the factorisations.\n\n"
        + table(("kernel", "ranks", "unknowns, never stored", "input", "hierarchy and probes", "panels", "all seconds",
                 "peak GB, all ranks", "estimate", "error"), rows))


PARTS: list[Callable[..., str]] = [growth, full_product, kernels, tolerance, large]


def section(build: Path) -> str:
    introduction = (
        "## Covariances by the combination technique\n\n"
        "These are runs of `covariance -ksp_type preonly` on meshes from its `.geo` files. Times cover the "
        "hierarchy, the choice of the set, the load, the factorisations and the component solves. Errors are "
        "relative, over random nodes and node pairs.\n")
    return "\n".join([introduction, *(part(build) for part in PARTS)])


if __name__ == "__main__":  # one part alone: covariance.py BUILD PART, or covariance.py BUILD large WIDTH
    chosen = {part.__name__: part for part in PARTS}[sys.argv[2]]
    print(chosen(Path(sys.argv[1]).resolve(), *map(float, sys.argv[3:])))
