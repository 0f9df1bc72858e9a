"""The partition on more ranks than the machine has."""
from pathlib import Path

from common import measure, table

TEXT = """## The partition on many ranks

These figures are computed, with no parallel run. [Architecture](architecture.md#glossary) defines groups and fibres.
`bench/partition.c` builds the real partition of d = 6, J = 14 ({unknowns:,.0f} unknowns).
Imbalance is the most unknowns that a rank holds in any group of directions, over the mean. Traffic is what a rank
receives in one MatMult, counting the little that it sends itself.

{table}
Scaling ends when a rank's share is smaller than the largest fibre, which cannot be split. That is the sparse grid of
level J in a third of the directions; here it has 212,993 unknowns. In two and three dimensions it is one pole, so
scaling ends near J and J²/4 ranks.
"""


def section(build: Path) -> str:
    rows = []
    for ranks in (4, 16, 64, 256, 512, 1024, 4096):
        result = measure(build / "bench" / "partition", "-dim", 6, "-level", 14, "-ranks", ranks)
        imbalance = f"{result['imbalance']:.3f}"
        sizes = (8 * result["unknowns"] / ranks, result["mean_bytes"], result["most_bytes"])
        rows.append([ranks, f"{result['groups']:.0f}", imbalance, *(f"{size / 1e6:.2f} MB" for size in sizes)])
    header = ["ranks", "groups", "imbalance", "vector per rank", "mean traffic", "most traffic"]
    return TEXT.format(unknowns=result["unknowns"], table=table(header, rows))
