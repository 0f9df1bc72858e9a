"""The default preconditioner on contrast, convection and mixed derivatives, beside each explicit type."""
import subprocess
from pathlib import Path
from statistics import median
from typing import NamedTuple

from common import ROOT, parse, run, table

ROUNDS = 3


class Case(NamedTuple):
    name: str
    level: int
    title: str


CASES = [Case("neumann", 11, "Laplacian with Neumann sides, 3D"),
         Case("oscillating", 10, "diffusion with a contrast of 6,900, 3D"),
         Case("space_time", 10, "heat equation in space and time, 3D"),
         Case("fokker_planck", 8, "stationary Fokker–Planck, 4D"),
         Case("heston", 11, "Heston, 52 time steps, 2D"),
         Case("curved", 10, "sheared cube, 3D"),
         Case("layers", 10, "layers with a contrast of 1,000, 3D"),
         Case("convection", 10, "convection of 30, 3D"),
         Case("robin", 9, "Robin sides with a coefficient of 100, 3D"),
         Case("inclusion", 9, "a general coefficient with a contrast of 30, 3D"),
         Case("helmholtz", 9, "a weak reaction, 6D")]

TEXT = """## The default preconditioner

`bench/operators.c` times the set-up and the solve to 1e-8 on one rank, with CG or GMRES. A cell has the iterations,
which in time stepping are those of one step, and then the median seconds of {rounds} runs. The
default's iterations are for the levels J − 2, J − 1 and J. [Preconditioners](preconditioners.md) explains the types.

{table}"""


def compile_against(build: Path, ours: Path) -> Path:
    """The program on the shared library of a build, which may be older than the program."""
    program = ours / "bench" / ("operators_shared" if build == ours else "operators_other")
    sources = [ROOT / "bench/operators.c", ROOT / "bench/operators/cases.c",
               *(ROOT / "examples/support/problems").glob("*.c")]
    petsc = subprocess.run(["pkg-config", "--cflags", "--libs", "PETSc"], check=True, stdout=subprocess.PIPE, text=True)
    subprocess.run(["mpicc", "-O2", "-o", program, *(path for path in sources if path.stem != "peak"),
                    f"-I{ROOT}/include", f"-I{ROOT}/examples", f"-L{build}", f"-Wl,-rpath,{build}", "-lpetscsg",
                    *petsc.stdout.split(), "-lm"], check=True)
    return program


def solve(build: Path, case: Case, level: int, *options: str) -> tuple[dict[str, float], str]:
    """The figures, and the type of the preconditioner."""
    output = run(build / "bench" / "operators", "-case", case.name, "-dm_sg_level", level, *options)
    return parse(output), output.rpartition("type: ")[2].strip()


def row(build: Path, case: Case) -> list[object]:
    # The exact components of Fokker-Planck's operator take minutes.
    types = ["", "sgprewavelet", "sgmodel", *["sgcombi"] * (case.name != "fokker_planck")]
    rounds = [[solve(build, case, case.level, *["-pc_type", name] * bool(name)) for name in types]
              for _ in range(ROUNDS)]
    default, chosen = rounds[0][0]
    steps = [*(solve(build, case, case.level - below)[0] for below in (2, 1)), default]
    cells = [f"{runs[0][0]['iterations']:,.4g}; {median(figures['seconds'] for figures, _ in runs):.3g}"
             for runs in zip(*rounds)]
    cells[0] = ", ".join(f"{figures['iterations']:.3g}" for figures in steps) + ";" + cells[0].partition(";")[2]
    return [case.title, case.level, f"{default['unknowns']:,.0f}", f"`{chosen}`", *cells, *[""] * (4 - len(cells))]


def section(build: Path) -> str:
    header = ["problem", "J", "unknowns", "chosen", "default", "`sgprewavelet`", "`sgmodel`", "`sgcombi`"]
    return TEXT.format(rounds=ROUNDS, table=table(header, (row(build, case) for case in CASES)))
