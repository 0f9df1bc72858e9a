"""Spectral axes, whose blocks are tiny: the product against AIJ, its set-up, and the fixed costs of a small solve."""
from pathlib import Path

from common import measure, table

# Dimension and level. The first is also assembled, and the others are about ten times as large.
CHAINS = [(20, 7), (31, 7), (20, 9)]
SINES = [(6, 5), (6, 6)]


def chain_rows(program: Path) -> list[list[object]]:
    rows: list[list[object]] = []
    for dim, level in CHAINS:
        result = measure(program, "-dim", dim, "-level", level, "-setups", 3, *([] if rows else ["-assemble"]))
        unknowns, product = result["unknowns"], result["product"]
        rows.append([dim, level, f"{unknowns:,.0f}", f"{product / unknowns * 1e9:.1f} ns",
                     f"{product / result['assembled']:.2f}" if "assembled" in result else "",
                     *(f"{result[key] / product:.0f}" for key in ("setup", "setup_again")),
                     f"{result['bytes'] / unknowns:.0f}"])
    return rows


def sine_row(program: Path, dim: int, level: int) -> list[object]:
    result = measure(program, "-sine", "-dim", dim, "-level", level)
    return [dim, level, f"{result['unknowns']:,.0f}", int(result["iterations"]),
            *(f"{result[key] * 1e3:.2f} ms" for key in ("space", "whole", "first"))]


def section(build: Path) -> str:
    program = build / "bench" / "small_blocks"
    return (
        "## Products and set-up on spectral axes\n\n"
        "The matrix is that of a chain of coupled oscillators on `hermite` axes, where every block is one unknown.\n"
        "Times are on one rank and in processor time. A product is the best of 30.\n"
        "AIJ is the same matrix, assembled in the same order. The\n"
        "set-up runs from `DMSGCreate()` through the terms to the end of the first product, and is counted in\n"
        "products: the first time, and the best of two more. The memory includes two vectors.\n\n"
        + table(["d", "J", "unknowns", "product per unknown", "over AIJ's", "set-up", "again", "bytes per unknown"],
                chain_rows(program))
        + "\nThe next table times the Poisson problem for a product of sines on `polynomial` axes, from\n"
        "`DMSGCreate()` to the end of CG at 1e-8, as the best of 30. The first solve of a process also loads code\n"
        "and PETSc's packages.\n\n"
        + table(["d", "J", "unknowns", "iterations", "the DMSG", "the whole solve", "the first time"],
                (sine_row(program, *space) for space in SINES))
    )
