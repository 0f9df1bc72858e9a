#!/usr/bin/python3
"""Measures this tree's benchmark programs side by side with those of another build, such as the last release's.

Both must already be built, with -DPETSCSG_BUILD_BENCH=ON. Runs of the two alternate. A ratio is this build's figure
over the other's, so below 1 is better; it is the median over neighbouring runs. Exits with 1 if any is over the limit.
"""
import argparse
import time
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Callable, Iterator, Sequence

import covariance
import forms
import operators
import speed
import tutorials
from common import ROOT, measure, table

Figures = dict[str, float]
Job = tuple[str, Callable[[Path], Figures]]  # a title, and what measures one build
FEWEST_ROUNDS = 3


def job(title: str, program: str, options: str, keys: Sequence[str] = (), ranks: int = 1) -> Job:
    """A program of each build. Without keys, all that it prints counts."""
    def figures(build: Path) -> Figures:
        printed = measure(build / program, *options.split(), ranks=ranks)
        return {key: printed[key] for key in keys or printed if key != "unknowns"}

    return title, figures


def solve_jobs(ranks: int, _: Path) -> Iterator[Job]:
    for dim, level in [*speed.GRIDS, (100, 3)]:
        yield job(f"d = {dim}, J = {level}", "bench/solve", f"-dim {dim} -level {level}",
                  ["matmult", "pcapply", "solve", "solve_again", "iterations", "bytes"], ranks)


def form_jobs(_: Path) -> Iterator[Job]:
    for dim, level, option in (space for space in forms.SPACES if space[0] in (2, 3, 6, 10)):
        yield job(f"d = {dim}, J = {level}", "bench/forms", f"-dm_sg_dim {dim} -dm_sg_level {level} {option}")


def operator_jobs(ours: Path) -> Iterator[Job]:
    program = cache(partial(operators.compile_against, ours=ours))

    def figures(case: operators.Case, build: Path) -> Figures:
        printed = measure(program(build), "-case", case.name, "-dm_sg_level", case.level)
        return {key: printed[key] for key in ("iterations", "seconds")}

    for case in operators.CASES:
        yield case.name, partial(figures, case)


def covariance_jobs(ours: Path) -> Iterator[Job]:
    def figures(mesh: Path, options: Sequence[object], ranks: int, build: Path) -> Figures:
        printed = measure(build / "examples/covariance", "-mesh", mesh, "-ksp_type", "preonly", *options, ranks=ranks)
        steps = [printed[f"seconds_{step}"] for step in ("space", "load", "setup", "solve")]
        return {"seconds": sum(steps), "seconds_solve": steps[-1], "gigabytes": printed["gigabytes"]}

    for name, width, options, ranks in (("disk", 2**-8, (), 1), ("disk", 2**-8, (), 2),
                                        ("plate", 2**-7, ("-kernel", "gaussian"), 1),
                                        ("spanner", 1.0, (*covariance.SPANNER, 250), 1)):
        yield f"{name}, np = {ranks}", partial(figures, covariance.mesh(ours, name, width), options, ranks)


def tutorial_jobs(ours: Path) -> Iterator[Job]:
    def figures(program: Path, options: str, build: Path) -> Figures:
        return dict(tutorials.time_solve(program, options, build)._asdict())

    for number, case in enumerate(tutorials.CASES):
        program = tutorials.compile_tutorial(f"ksp/ksp/{case.name}", ours)
        for method in ("sgfdm", "route grid" if number % 2 else "route algebraic", *["sggensys"] * (number == 0)):
            yield f"{case.title}, {method}", partial(figures, program, f"{case.options} {tutorials.METHODS[method]}")


# The jobs of each section, and the seconds that they share.
SECTIONS: dict[str, tuple[Callable[[Path], Iterator[Job]], float]] = {
    "solves": (partial(solve_jobs, 1), 60),
    "two_ranks": (partial(solve_jobs, 2), 50),
    "forms": (form_jobs, 55),
    "operators": (operator_jobs, 60),
    "covariance": (covariance_jobs, 45),
    "tutorials": (tutorial_jobs, 60),
}


def alternate(figures: Callable[[Path], Figures], ours: Path, theirs: Path,
              seconds: float) -> list[tuple[Figures, Figures]]:
    """Pairs of neighbouring runs, for as long as another pair fits the time. The builds take turns to go first."""
    pairs: list[tuple[Figures, Figures]] = []
    start = time.monotonic()
    while len(pairs) < FEWEST_ROUNDS or (time.monotonic() - start) * (1 + 1 / len(pairs)) < seconds:
        if len(pairs) % 2:
            pairs.append((figures(ours), figures(theirs)))
        else:
            other = figures(theirs)
            pairs.append((figures(ours), other))
    return pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the CMake build folder to compare with")
    parser.add_argument("sections", nargs="*", metavar="NAME", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="this tree's CMake build folder")
    parser.add_argument("--limit", type=float, default=1.05, help="the largest ratio that passes")
    parser.add_argument("--effort", type=float, default=1, help="multiplies the time spent, about five minutes in all")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the problems whose title has this text")
    options = parser.parse_args()
    ours, theirs = options.build.resolve(), options.other.resolve()
    for unknown in set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown}")
    for build in (ours, theirs):
        if not (build / "bench" / "solve").exists():
            parser.error(f"{build} has no benchmark programs; build it with -DPETSCSG_BUILD_BENCH=ON")

    worse = 0
    for name in options.sections or SECTIONS:
        make_jobs, seconds = SECTIONS[name]
        jobs = list(make_jobs(ours))
        rows = []
        for title, figures in (candidate for candidate in jobs if options.only in candidate[0]):
            pairs = alternate(figures, ours, theirs, options.effort * seconds / len(jobs))
            for key in (key for key in pairs[0][1] if all(other[key] > 0 for _, other in pairs)):
                ratios = [own[key] / other[key] for own, other in pairs]
                worse += median(ratios) > options.limit
                rows.append([title, key, *(f"{median(pair[side][key] for pair in pairs):.3g}" for side in (0, 1)),
                             f"{median(ratios):.2f}" + " (over the limit)" * (median(ratios) > options.limit),
                             f"{min(ratios):.2f} to {max(ratios):.2f} in {len(pairs)}"])
        print(f"## {name}\n\n" + table(["problem", "figure", "this", "other", "ratio", "range"], rows), flush=True)
    if worse:
        raise SystemExit(f"{worse} ratios are over {options.limit}")


if __name__ == "__main__":
    main()
