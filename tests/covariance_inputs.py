"""The covariance example on the files that users bring: covariance_inputs.py CASE MPIEXEC PROGRAM [HAVE_ZLIB]."""
import bz2
import gzip
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

JUDGE = Path(__file__).resolve().parent / "support" / "judge.cmake"

# The unit square in two halves, of which "Recombine Surface" makes quadrilaterals.
SQUARE = """
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 1, 0}; Point(5) = {0.5, 1, 0}; Point(6) = {0, 1, 0};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Mesh.MeshSizeMax = 0.13;
"""
MIXED_SQUARE = SQUARE + "Recombine Surface{1};\n"
# Hexahedra and prisms below, and tetrahedra above, which meet the hexahedra through pyramids.
MIXED_CUBE = MIXED_SQUARE + """
Mesh.MeshSizeMax = 0.2;
low[] = Extrude{0, 0, 0.5}{Surface{1, 2}; Layers{3}; Recombine;};
Extrude{0, 0, 0.5}{Surface{low[0], low[6]};}
"""
INCOMPLETE = "Mesh.SecondOrderIncomplete = 1;\n"
OPEN_CASCADE = 'SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.2;\n'


def mesh(geometry: str, *options: str) -> str:
    Path("shape.geo").write_text(geometry + "\n")
    subprocess.run(["gmsh", "-v", "1", "-3", *options, "shape.geo", "-o", "shape.msh"], check=True)
    return "shape.msh"


def command(options: tuple[object, ...], ranks: int) -> list[str]:
    return [sys.argv[2], "-n", str(ranks), sys.argv[3], "-malloc_dump", *map(str, options)]


def solve(*options: object, warning: str = "", ranks: int = 1) -> dict[str, float]:
    run = subprocess.run(command(options, ranks), capture_output=True, text=True)
    assert run.returncode == 0 and warning in run.stderr and ("warning:" in run.stderr) == bool(warning), run
    return {key: float(value) for key, value in (line.split(": ") for line in run.stdout.splitlines())}


def refuses(words: str, *options: object, ranks: int = 1) -> None:
    arguments = command((*options, "-variance_file", "wrong.txt"), ranks)
    subprocess.run(["cmake", f"-DFAILS={words}", "-P", str(JUDGE), "--", *arguments], check=True)
    assert not Path("wrong.txt").exists()


def torsion(dim: int) -> float:
    """The integral of u, where -Laplace u = 1 in the unit cube, from its sine series."""
    squares = np.meshgrid(*[(np.pi * np.arange(1, 200, 2))**2] * dim)
    return float(8**dim * (1 / (np.prod(squares, axis=0) * np.sum(squares, axis=0))).sum())


def read_vtu(name: str) -> dict[str, np.ndarray]:
    head, _, data = Path(name).read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    arrays = {}
    for kind, key, offset in re.findall(r'type="(\w+)" Name="(\w+)".*offset="(\d+)"', head.decode()):
        start = int(offset) + 8
        size = int(np.frombuffer(data, np.uint64, 1, int(offset))[0])
        arrays[key] = np.frombuffer(data[start:start + size], kind.lower())
    return arrays


def check_vtk_cells(arrays: dict[str, np.ndarray]) -> None:
    """The cells have the types and the order of nodes that Gmsh gives them in its own VTK file."""
    subprocess.run(["gmsh", "-v", "1", "shape.msh", "-save", "-o", "shape.vtk"], check=True)
    _, points, cells, types = re.split(r"(?:POINTS|CELLS|CELL_TYPES) .*\n", Path("shape.vtk").read_text())
    position = np.array(points.split(), float).reshape(-1, 3)
    theirs = [(int(kind), line.split()[1:]) for kind, line in zip(types.split(), cells.strip().splitlines())]
    ours = np.split(arrays["Position"].reshape(-1, 3)[arrays["connectivity"]], arrays["offsets"][:-1])
    for kind in set(arrays["types"]) - {27}:  # Gmsh writes no pyramid of second order
        nodes = np.array([cell for other, cell in theirs if other == kind], int)
        assert np.allclose([cell for other, cell in zip(arrays["types"], ours) if other == kind], position[nodes]), kind


def elements() -> None:
    """Every cell of order 1 and 2. With a constant load the energy is the square of a Galerkin energy."""
    for dim, geometry, order, types, tolerance in (
            (2, MIXED_SQUARE, 1, {5, 9}, 0.03), (2, MIXED_SQUARE, 2, {22, 28}, 3e-4),
            (2, MIXED_SQUARE + INCOMPLETE, 2, {22, 23}, 3e-4), (3, MIXED_CUBE, 1, {10, 12, 13, 14}, 0.15),
            (3, MIXED_CUBE, 2, {24, 29, 32, 27}, 4e-3), (3, MIXED_CUBE + INCOMPLETE, 2, {24, 25, 26, 27}, 4e-3)):
        path = mesh(geometry, "-order", str(order), *["-bin"] * (order - 1))
        result = solve("-mesh", path, "-dm_sg_amg_max_levels", 1, "-ksp_type", "preonly",
                       "-variance_file", "variance.vtu")
        error = 1 - np.sqrt(result["energy"]) / torsion(dim)
        assert 0 < error < tolerance and (result["mesh_dimension"], result["mesh_order"]) == (dim, order), result
        arrays = read_vtu("variance.vtu")
        assert set(arrays["types"]) == types, set(arrays["types"])
        check_vtk_cells(arrays)

    # Curved sides, and the sparse set on these elements. The solution is (1/4 - r^2) / 4.
    disk = OPEN_CASCADE + "Disk(1) = {0, 0, 0, 0.5}; Mesh.MeshSizeMax = 0.08; Recombine Surface{1};"
    result = solve("-mesh", mesh(disk, "-order", "2"), "-dm_sg_amg_coarse_size", 200, "-variance_file", "variance.vtu",
                   ranks=2)
    arrays = read_vtu("variance.vtu")
    exact = ((0.25 - (arrays["Position"].reshape(-1, 3)**2).sum(axis=1)) / 4)**2
    assert np.allclose(arrays["variance"], exact, rtol=0, atol=1e-3 * exact.max())
    assert abs(result["energy"] / (np.pi / 128)**2 - 1) < 1e-4, result


def meshes() -> None:
    """One mesh in each way that Gmsh saves it, and meshes that are not what was meant."""
    expected = solve("-mesh", mesh(MIXED_SQUARE), "-dm_sg_set", "full")
    groups = "Physical Surface(1) = {1, 2}; Physical Surface(2) = {-1};"
    for extra, *options in (("", "-format", "msh1"), (groups, "-format", "msh22"), ("", "-part", "3", "-bin"),
                            ("", "-format", "msh22", "-save_parametric"),
                            ("", "-format", "msh22", "-save_parametric", "-bin")):
        result = solve("-mesh", mesh(MIXED_SQUARE + extra, *options), "-dm_sg_set", "full")
        assert abs(result["energy"] / expected["energy"] - 1) < 1e-9, (options, result, expected)
        assert result["mesh_cells"] == expected["mesh_cells"] and result["mesh_parts"] == 1

    unfused = mesh(OPEN_CASCADE + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};")
    assert solve("-mesh", unfused, warning="nodes coincide", ranks=2)["mesh_parts"] == 2
    box = OPEN_CASCADE + "Box(1) = {0, 0, 0, 1, 1, 1};"
    walls = solve("-mesh", mesh(box + "Physical Surface(1) = {1:4};"), warning="walls of a solid")
    assert walls["mesh_dimension"] == 2
    refuses("a part of the mesh is a closed surface", "-mesh",
            mesh(box + "Rectangle(7) = {2, 0, 0, 1, 1}; Physical Surface(1) = {1:7};"))
    refuses("not of order 1 or 2", "-mesh", mesh(MIXED_SQUARE, "-order", "3", "-bin"))


def chain(ground: float, drift: float = 0) -> scipy.sparse.csr_matrix:
    """Diffusion and drift along 30 nodes, with a leak at the first alone."""
    coupling = scipy.sparse.diags([-1 - drift, -1 + drift], [-1, 1], (30, 30))
    return (coupling + scipy.sparse.diags(ground * np.eye(30)[0] - coupling @ np.ones(30))).tocsr()


def save(matrix: scipy.sparse.spmatrix) -> str:
    scipy.io.mmwrite("matrix.mtx", matrix, precision=17)
    return "matrix.mtx"


def solves() -> None:
    """A solve that rounding stops is accepted, and one with no answer says why and writes nothing."""
    for ground, drift, ranks in (1e-4, 0, 1), (1e-5, 0.3, 2), (1e-3, 0.1, 3):
        matrix = chain(ground, drift)
        result = solve("-stiffness", save(matrix), "-variance_file", "variance.txt", ranks=ranks)
        mean = np.linalg.solve(matrix.toarray(), np.ones(30))
        assert abs(result["energy"] / mean.sum()**2 - 1) < 1e-6 and result["iterations"] <= 2, result
        assert np.allclose(np.loadtxt("variance.txt"), mean**2, rtol=1e-6, atol=0)
    result = solve("-stiffness", save(chain(1, 0.3)), "-dm_sg_amg_coarse_size", 10, "-exact", "full")
    assert 0.5 < result["error_estimate"] / result["error_rel"] < 2, result
    refuses("is singular", "-stiffness", save(chain(0)), "-ksp_type", "preonly")
    refuses("is singular", "-stiffness", save(scipy.sparse.block_diag([chain(1), chain(0, 0.3).T])))
    scale = scipy.sparse.diags(np.linspace(1, 2, 30))  # so that no sum shows it
    for drift in 0, 0.3:
        refuses("is singular", "-stiffness", save(scale @ chain(0, drift) @ scale), ranks=2)
    refuses("DIVERGED_ITS", "-stiffness", save(chain(1, 0.3)), "-pc_type", "none", "-ksp_max_it", 3)


def petsc_binary(matrix: scipy.sparse.csr_matrix, index: str, scalar: str, vector: bool) -> str:
    parts = [([1211216, *matrix.shape, matrix.nnz], index), (np.diff(matrix.indptr), index), (matrix.indices, index),
             (matrix.data, scalar)] + [([1211214, 200], index), (np.ones(200), scalar)] * vector
    Path("matrix.petsc").write_bytes(b"".join(np.array(numbers, kind).tobytes() for numbers, kind in parts))
    return "matrix.petsc"


def matrices() -> None:
    """As other builds of PETSc save them, and packed."""
    matrix = chain(0.5)
    expected = np.linalg.solve(matrix.toarray(), np.ones(30)).sum()**2
    for index, scalar, vector in (">i4", ">f4", True), (">i8", ">f4", False), (">i8", ">f8", True):
        result = solve("-stiffness", petsc_binary(matrix, index, scalar, vector), "-dm_sg_set", "full")
        assert abs(result["energy"] / expected - 1) < 1e-9, (index, scalar, result)
    refuses("complex", "-stiffness", petsc_binary(matrix, ">i4", ">c16", True))

    text = Path(save(matrix)).read_bytes()
    Path("matrix.mtx.gz").write_bytes(gzip.compress(text))
    if "HAVE_ZLIB" in sys.argv[4:]:
        assert abs(solve("-stiffness", "matrix.mtx.gz", "-dm_sg_set", "full")["energy"] / expected - 1) < 1e-9
        Path("matrix.mtx.gz").write_bytes(gzip.compress(text)[:-9])
    refuses("truncated" if "HAVE_ZLIB" in sys.argv[4:] else "unpack it with gunzip", "-stiffness", "matrix.mtx.gz")
    Path("matrix.mtx.bz2").write_bytes(bz2.compress(text))
    refuses("unpack it with bunzip2", "-stiffness", "matrix.mtx.bz2")
    with tarfile.open("matrix.tar", "w") as archive:
        archive.add("matrix.mtx")
    refuses("unpack it with tar", "-stiffness", "matrix.tar")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        {"elements": elements, "meshes": meshes, "solves": solves, "matrices": matrices}[sys.argv[1]]()
