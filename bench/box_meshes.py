"""FEniCSx's box meshes, whose nodes come in no grid's order, with sggensys beside BoomerAMG."""
from pathlib import Path

from common import measure, table
from tutorials import METHODS, pkg_config

MESHES = {"square": ("P1, 1000² cells", 1000), "hexahedra": ("Q1, 100³ cells", 100),
          "tetrahedra": ("P1, 100³ cells", 100)}
SOLVERS = {"plain": METHODS["hypre"], "tuned": METHODS["hypre, tuned"], "ours": METHODS["sggensys"]}


def row(build: Path, mesh: str, ranks: int) -> list[object]:
    title, cells = MESHES[mesh]
    options = [f"-{name}_{word[1:]}" if word[0] == "-" else word for name in SOLVERS for word in SOLVERS[name].split()]
    result = measure(Path("env"), f"PETSC_DIR={pkg_config('--variable=prefix')[0]}", "/usr/bin/python3",
                     Path(__file__).with_name("fenicsx_poisson.py"), "-dll_append", build / "libpetscsg.so",
                     "-mesh", mesh, "-cells", cells, "-solvers", ",".join(SOLVERS), *options, ranks=ranks)
    if any(result[f"{name}_residual"] > 2e-8 for name in SOLVERS):
        raise SystemExit(f"A solve on the mesh {mesh} did not converge")
    timings = [f"{result[f'{name}_seconds']:.2f} ({result[f'{name}_iterations']:.0f})" for name in SOLVERS]
    return [title, ranks, *timings,
            f"{min(result['plain_seconds'], result['tuned_seconds']) / result['ours_seconds']:.1f}×"]


def section(build: Path) -> str:
    return (
        "## FEniCSx's box meshes\n\n"
        "Poisson's equation on the unit square and cube as FEniCSx numbers and partitions them, with CG to 1e-8 in\n"
        "the true residual. A cell has the seconds of set-up plus solve, and the iterations. The speed-up is over the\n"
        "faster of the two hypre runs.\n\n"
        + table(["mesh", "ranks", "hypre", "hypre, tuned", "sggensys", "speed-up"],
                [row(build, mesh, ranks) for mesh in MESHES for ranks in (1, 2)])
    )
