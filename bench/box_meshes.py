"""FEniCSx's box meshes, whose nodes come in no grid's order, with sggensys beside BoomerAMG.

`bench/box_meshes.py BUILD MESH RANKS` prints one row, in about a minute."""
import argparse
from pathlib import Path

from common import measure, table
from tutorials import METHODS, pkg_config

MESHES = {"square": ("P1, 1000² cells", 1000), "hexahedra": ("Q1, 80³ cells", 80),
          "tetrahedra": ("P1, 80³ cells", 80)}
SOLVERS = {"plain": METHODS["hypre"], "tuned": METHODS["hypre, tuned"], "ours": METHODS["sggensys"]}
HEADER = ["mesh", "ranks", "hypre", "hypre, tuned", "sggensys", "speed-up"]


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
        "faster of the two hypre runs. Tuned hypre uses HMIS, ext+i and one aggressive level.\n\n"
        + table(HEADER, [row(build, mesh, ranks) for mesh in MESHES for ranks in (1, 2)])
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a CMake build folder with the library")
    parser.add_argument("mesh", choices=MESHES)
    parser.add_argument("ranks", type=int)
    given = parser.parse_args()
    print(table(HEADER, [row(given.build.resolve(), given.mesh, given.ranks)]), end="")
