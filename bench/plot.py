"""The plots of docs/performance.md."""
from typing import Mapping, Sequence

import matplotlib.figure

from common import FIGURES


def lines(name: str, curves: Mapping[str, Sequence[tuple[float, float]]], x: str, y: str, logarithmic: str,
          paired: bool = False) -> str:
    """Draws curves of (x, y) points, with logarithmic scales on the named axes. Returns the Markdown that shows it.

    Paired curves share a colour two by two, and the first of each pair is dashed.
    """
    figure = matplotlib.figure.Figure(figsize=(8 if paired else 6.4, 3.6), dpi=90, layout="tight")
    axes = figure.subplots()
    for index, (label, points) in enumerate(curves.items()):
        style = f"C{index // 2}" + ("-" if index % 2 else "--") if paired else "-"
        axes.plot(*zip(*points), style, marker="o", markersize=3, label=label)
    axes.set(xlabel=x, ylabel=y, **{f"{axis}scale": "log" for axis in logarithmic})
    if "y" not in logarithmic:
        axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend(**({"fontsize": "small", "loc": "upper left", "bbox_to_anchor": (1, 1)} if paired else {}))
    figure.savefig(FIGURES / f"{name}.png")
    return f"![{y} against {x}](figures/{name}.png)\n"
