"""PETSc's tutorials with sggensys and sgfdm, beside PETSc's multigrid methods."""
import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

from common import run, table


class Case(NamedTuple):
    name: str
    title: str
    options: str
    levels: int  # for -pc_type mg; 0 if there is no DM


class Timing(NamedTuple):
    seconds: float
    iterations: int

    def __str__(self) -> str:
        return f"{self.seconds:.2f} ({self.iterations})"


CASES = [
    Case("ex2", "ex2 1023²", "-m 1023 -n 1023", 0),
    Case("ex29", "ex29 1025²", "-da_grid_x 1025 -da_grid_y 1025", 9),
    Case("ex34", "ex34 96³", "-da_grid_x 96 -da_grid_y 96 -da_grid_z 96", 5),
    Case("ex45", "ex45 129³", "-da_grid_x 129 -da_grid_y 129 -da_grid_z 129", 6),
]
METHODS = {
    "hypre": "-pc_type hypre",
    "hypre, tuned": "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
                    "-pc_hypre_boomeramg_agg_nl 1",
    "gamg": "-pc_type gamg",
    "mg": "-pc_type mg -mg_coarse_pc_type svd",
    "sggensys": "-pc_type sggensys",
    "route grid": "-pc_type sggensys -pc_sggensys_route grid",
    "route algebraic": "-pc_type sggensys -pc_sggensys_route algebraic",
    "sgfdm": "-pc_type sgfdm",
}


def pkg_config(*arguments: str) -> list[str]:
    return subprocess.check_output(["pkg-config", *arguments, "PETSc"], text=True).split()


def compile_tutorial(path: str, build: Path) -> Path:
    """The path is such as "snes/ex19"."""
    solver, _, name = path.rpartition("/")
    root = Path(os.environ.get("PETSC_DIR") or pkg_config("--variable=prefix")[0])
    sources = [root / folder / f"{solver}/tutorials/{name}.c" for folder in ("src", "share/petsc/examples/src")]
    source = next((path for path in sources if path.exists()), None)
    if not source:
        raise SystemExit(f"PETSc's tutorials are not under {root}; install libpetsc3.18-dev-examples or set PETSC_DIR")
    program = build / "bench" / f"{solver.split('/')[0]}_{name}"
    program.parent.mkdir(exist_ok=True)
    subprocess.check_call(["mpicc", "-O2", str(source), "-o", str(program), *pkg_config("--cflags", "--libs"), "-lm"])
    return program


def seconds_in_solver(log: str) -> float:
    """From the output of -log_view."""
    return sum(map(float, re.findall(r"^(?:PCSetUp|KSPSolve) +\d+ +\S+ +(\S+)", log, re.MULTILINE)))


def time_solve(program: Path, options: str, build: Path) -> Timing:
    log = run(program, "-dll_append", build / "libpetscsg.so", *options.split(), "-ksp_rtol", 1e-8,
              "-ksp_converged_reason", "-log_view")
    converged = re.search(r"^Linear solve converged .* iterations (\d+)", log, re.MULTILINE)
    if not converged:
        raise SystemExit(f"{program.name} {options} did not converge")
    return Timing(seconds_in_solver(log), int(converged.group(1)))


def time_case(case: Case, build: Path) -> dict[str, Timing]:
    program = compile_tutorial(f"ksp/ksp/{case.name}", build)
    return {method: time_solve(program, f"{case.options} {options} -pc_mg_levels {case.levels}" if method == "mg"
                               else f"{case.options} {options}", build)
            for method, options in METHODS.items() if method != "mg" or case.levels}


def ratios(case: Case, timing: dict[str, Timing]) -> list[str]:
    seconds = {method: value.seconds for method, value in timing.items()}
    hypre = min(seconds["hypre"], seconds["hypre, tuned"])
    rival = min(hypre, seconds["gamg"])
    return [case.title, *(f"{rival / seconds[ours]:.1f}×" for ours in ("sggensys", "route grid", "sgfdm")),
            f"{seconds['mg'] / seconds['sgfdm']:.1f}×" if case.levels else "no DM",
            f"{seconds['route algebraic'] / hypre:.2f}×"]


def section(build: Path) -> str:
    timings = {case: time_case(case, build) for case in CASES}
    return (
        "## PETSc's tutorials\n\n"
        "The ksp tutorials are compiled unchanged, and run with GMRES to 1e-8 on one rank.\n"
        "A cell has the seconds of `PCSetUp`\n"
        "plus `KSPSolve` from `-log_view`, and the iterations. Tuned hypre uses HMIS, ext+i and one aggressive level.\n"
        "The two routes are sggensys with `-pc_sggensys_route`; left to choose, it takes the route `fdm` here.\n\n"
        + table(["problem", *METHODS], [[case.title, *(t.get(m, "no DM") for m in METHODS)]
                                        for case, t in timings.items()])
        + "\nSpeed-ups are over the fastest of the hypre and gamg runs.\n\n"
        + table(["problem", "sggensys", "route grid", "sgfdm", "sgfdm over mg", "route algebraic: time over hypre's"],
                [ratios(case, timing) for case, timing in timings.items()])
    )
