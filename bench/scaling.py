"""How time and memory grow with the size of a sparse grid."""
import math
from pathlib import Path

import plot
from common import measure, table
from speed import medians

# In each series the last grid is at least ten times the size of the first.
SERIES = {2: [18, 19, 20, 21, 22], 3: [14, 15, 16, 17], 6: [10, 11, 12, 13], 10: [7, 8, 9], 20: [5, 6, 7]}
LARGEST = [(100, 4, 1), (6, 14, 1), (6, 14, 2)]


def section(build: Path) -> str:
    def solve(dim: int, level: int, ranks: int = 1, runs: int = 1) -> dict[str, float]:
        arguments = ["-dim", dim, "-level", level, "-rounds", 0]
        return medians([measure(build / "bench" / "solve", *arguments, ranks=ranks) for _ in range(runs)])

    growth, curves = [], {}
    for dim, levels in SERIES.items():
        results = [solve(dim, level, runs=3 if level in (levels[0], levels[-1]) else 1) for level in levels]
        curves[f"d = {dim}"] = [(result["unknowns"], 1e9 * result["solve"] / result["unknowns"]) for result in results]
        size, *ratios = (results[-1][key] / results[0][key] for key in ("unknowns", "solve", "bytes"))
        tenfold = [(ratio / size) ** (1 / math.log10(size)) for ratio in ratios]
        changes = [f"{factor - 1:+.0%}" for factor in tenfold]
        growth.append([dim, f"{levels[0]} to {levels[-1]}", f"{size:.0f}×", *changes])
    largest = []
    for dim, level, ranks in LARGEST:
        result = solve(dim, level, ranks)
        largest.append([f"{dim}, {level}", f"{result['unknowns']:,.0f}", ranks, f"{result['iterations']:.0f}",
                        f"{result['solve']:.1f} s", f"{result['bytes'] / 1e9:.2f} GB"])
    return (
        "## Growth with size\n\nThese are the same solves on fresh memory, on one rank unless stated. Growth is from\n"
        "the first grid to the last, medians of three runs, as a rate per tenfold size. The first grids fit the\n"
        "last-level cache in part, and some of the last take one more iteration.\n\n"
        + table(["d", "J", "unknowns", "time per unknown", "memory per unknown"], growth)
        + "\n" + plot.lines("growth", curves, "unknowns", "nanoseconds per unknown for a solve", "x")
        + "\n" + table(["d, J", "unknowns", "ranks", "iterations", "solve", "peak memory"], largest)
    )
