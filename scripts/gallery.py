#!/usr/bin/python3
"""Runs the commands of docs/gallery.md as they are printed, and rewrites the table that follows each block of them."""
import argparse
import math
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

from gallery_pictures import PICTURES, draw

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "gallery.md"
# A block of commands, its table, and the picture that gives the section its name.
SECTION = re.compile(r"```sh\n(?P<commands>[^`]*)```\n\n(?P<table>(?:\|.*\n)+)\n!\[.*\]\(figures/(?P<name>\w+)\.png\)")
ERRORS = ["error_max", "variance_error_rel", "error_rel", "error_energy", "error"]
FINER_LEVEL, TIGHTER_TOLERANCE = 20, 7e-4  # of the references that the page names


def run(command: str, options: str = "") -> str:
    """Returns what the command printed, with further PETSc options if there are any."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PETSC_OPTIONS": options}
    return subprocess.check_output(["bash", "-e", "-c", command], env=environment, text=True)


def numbers(output: str) -> dict[str, float]:
    return {key: float(value) for key, value in re.findall(r"^(\w+): (\S+)$", output, re.MULTILINE)}


def size_and_error(command: str, output: str) -> tuple[float, float]:
    """Where a program knows no exact solution, a finer run stands in for it."""
    found = numbers(output)
    if "energy_2" in found:
        finer = numbers(run(f"{command} -dm_sg_level {FINER_LEVEL}"))
        return found["unknowns"], max(abs(finer[key] - found[key]) for key in found if key.startswith("energy"))
    if "mean_centre" in found:  # a Galerkin solution lacks exactly the energy of its error
        finer = numbers(run(f"{command} -tolerance {TIGHTER_TOLERANCE}"))
        return found["unknowns"], math.sqrt(1 - found["energy"] / finer["energy"])
    return found["unknowns"], next(found[key] for key in ERRORS if key in found)


def measure_example(command: str) -> tuple[float, str]:
    start = time.perf_counter()
    output = run(command)
    return time.perf_counter() - start, output


def measure_tutorial(command: str) -> tuple[float, str]:
    """Only the solver counts, since the tutorial's assembly is the same for all."""
    output = run(command, "-log_view -ksp_view -ksp_view_final_residual -ksp_error_if_not_converged")
    return sum(map(float, re.findall(r"^(?:PCSetUp|KSPSolve) +\d+ +\S+ +(\S+)", output, re.MULTILINE))), output


def size_and_residual(output: str) -> tuple[float, float]:
    rows, first, last = (float(re.findall(pattern, output)[0]) for pattern in (
        r"rows=(\d+)", r"KSP Residual norm (\S+)", r"final norm of residual (\S+)"))
    return rows, last / first


def row(label: str, command: str, runs: int) -> str:
    example = command.startswith("build/examples/")
    seconds, output = min((measure_example if example else measure_tutorial)(command) for _ in range(runs))
    unknowns, error = size_and_error(command, output) if example else size_and_residual(output)
    return f"| {label} | {unknowns:,.0f} | {error:.1e} | {seconds:.1f} s |\n"


def redo(section: re.Match[str], runs: int, picture: bool) -> str:
    """Returns the section's table. A command that ends in a comment is measured; the others prepare for it."""
    table = section["table"].splitlines(keepends=True)[:2]
    measured = []
    for line in section["commands"].replace("\\\n", "").splitlines():
        command, _, label = line.partition(" # ")
        if not label:
            run(command)
            continue
        measured.append(command)
        if runs:
            table.append(row(label, command, runs))
    if picture:
        draw(section["name"], measured, run, ROOT / "docs" / "figures")
    return "".join(table) if runs else section["table"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(PICTURES)}; all by default")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="a CMake build folder with the examples")
    parser.add_argument("--runs", type=int, default=3, help="the fastest of so many counts; 0 keeps the tables")
    parser.add_argument("--pictures", action="store_true", help="draws the pictures too")
    options = parser.parse_args()
    for unknown in set(options.names) - set(PICTURES):
        parser.error(f"there is no section {unknown}")
    build = options.build.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("build").symlink_to(build)
        Path("examples").symlink_to(ROOT / "examples")
        for name in options.names or PICTURES:
            page = PAGE.read_text(encoding="utf-8")
            section = next(match for match in SECTION.finditer(page) if match["name"] == name)
            table = redo(section, options.runs, options.pictures)
            print(table, flush=True)
            PAGE.write_text(page[:section.start("table")] + table + page[section.end("table"):], encoding="utf-8")


if __name__ == "__main__":
    main()
