"""The spanner of examples/covariance/spanner.geo in cubes of six tetrahedra: voxels.py WIDTH FILE.msh.

Gmsh takes many minutes for a million nodes, and this takes seconds. The nodes are shaken, so no stencil repeats."""
import itertools
import sys
from pathlib import Path

import numpy as np

SHAKE = 0.12  # of the width, in each direction: too little to fold a tetrahedron


def is_inside(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    ring, jaw = np.hypot(x, y), np.hypot(x - 100, y)
    body = ((ring < 12) | (jaw < 15.7)) & (abs(z) < 5) | (x > 5) & (x < 93) & (abs(y) < 6) & (abs(z) < 4)
    return np.asarray(body & (ring > 5) & ~((x > 99) & (abs(y) < 6.5)))


def write_spanner(width: float, path: Path) -> None:
    lines = [np.arange(low, high + width, width) for low, high in ((-12, 116), (-16, 16), (-5, 5))]
    shape = [len(line) for line in lines]
    cubes = np.nonzero(is_inside(*np.meshgrid(*[line[:-1] + width / 2 for line in lines], indexing="ij")))
    steps = np.array([shape[1] * shape[2], shape[2], 1])
    paths = np.array([np.cumsum([0, *steps[list(order)]]) for order in itertools.permutations(range(3))])
    corners = (np.ravel_multi_index(cubes, shape)[:, None, None] + paths).reshape(-1, 4)
    used = np.zeros(np.prod(shape), bool)
    used[corners] = True

    nodes = np.zeros(used.sum(), [("tag", "<i4"), ("point", "<f8", 3)])
    nodes["tag"] = np.arange(1, len(nodes) + 1)
    nodes["point"] = np.transpose([line[k] for line, k in zip(lines, np.unravel_index(np.flatnonzero(used), shape))])
    nodes["point"] += width * np.random.default_rng(1).uniform(-SHAKE, SHAKE, (len(nodes), 3))
    cells = np.column_stack([np.arange(1, len(corners) + 1), np.cumsum(used)[corners]]).astype("<i4")
    with path.open("wb") as file:
        file.write(b"$MeshFormat\n2.2 1 8\n" + np.array(1, "<i4").tobytes() + b"\n$EndMeshFormat\n")
        file.write(b"$Nodes\n%d\n" % len(nodes) + nodes.tobytes() + b"\n$EndNodes\n")
        file.write(b"$Elements\n%d\n" % len(cells) + np.array([4, len(cells), 0], "<i4").tobytes())
        file.write(cells.tobytes() + b"\n$EndElements\n")


if __name__ == "__main__":
    write_spanner(float(sys.argv[1]), Path(sys.argv[2]))
