"""Runs the covariance example on meshes from Gmsh: covariance_studies.py STUDY MPIEXEC PROGRAM."""
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

GEOMETRIES = Path(__file__).resolve().parent.parent / "examples" / "covariance"


def mesh(folder: Path, name: str, width: float, *options: str) -> Path:
    path = folder / f"{name}{width}{''.join(options)}.msh"
    subprocess.run(["gmsh", "-v", "1", "-3", "-setnumber", "h", str(width), *options, str(GEOMETRIES / f"{name}.geo"),
                    "-o", str(path)], check=True)
    return path


def solve(*options: object, ranks: int = 1) -> dict[str, float]:
    # A streamed run has no KSP, and a debug PETSc would list its option as unused.
    command = [sys.argv[2], "-n", str(ranks), sys.argv[3], "-pc_type", "sgcombi", "-options_left", "0",
               *map(str, options)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    result = {key: float(value) for key, value in (line.split(": ") for line in output.splitlines())}
    assert result["iterations"] == 1 if "energy" in result else "-stream" in options, result
    return result


def disk(folder: Path) -> None:
    """Harbrecht and Zaspel's section 5.1, and the same result on any number of ranks."""
    small = mesh(folder, "disk", 2**-5)
    coarse = solve("-mesh", small, "-kernel", "one", "-exact", "disk")
    fine = solve("-mesh", mesh(folder, "disk", 2**-8), "-kernel", "one", "-exact", "disk", ranks=2)
    assert fine["error_rel"] <= min(1e-3, coarse["error_rel"] / 3**3), (coarse, fine)
    assert fine["component_unknowns"] <= 1e7, fine
    shared = solve("-mesh", small, "-exact", "disk", "-variance_file", folder / "variance.txt",
                   "-row_file", folder / "row.vtu", "-row", 500, "-malloc_dump", ranks=3)
    for key in "unknowns", "error_rel", "energy":
        assert abs(shared[key] / coarse[key] - 1) < 1e-6, (coarse, shared)
    assert abs(np.loadtxt(folder / "variance.txt").max() * 16**2 - 1) < 0.05
    assert b'Name="covariance' in (folder / "row.vtu").read_bytes()


def plate(folder: Path) -> None:
    """Section 5.2 against a low-rank reference, and a full-rank kernel against the full tensor solution."""
    meshes = [mesh(folder, "plate", 2**-level) for level in (5, 7)]
    gaussian = [solve("-mesh", path, "-kernel", "gaussian", "-exact", "lowrank", "-samples", 1000,
                      "-dm_sg_amg_coarse_size", 100)["error_rel"] for path in meshes]
    assert gaussian[1] < min(gaussian[0] / 4, 0.01), gaussian
    automatic = solve("-mesh", meshes[0], "-exact", "lowrank", "-samples", 1000, ranks=2)
    full = solve("-mesh", meshes[0], "-dm_sg_set", "full")
    assert abs(automatic["error_estimate"] / (1 - automatic["energy"] / full["energy"]) - 1) < 0.1, (automatic, full)
    assert automatic["error_estimate"] <= 0.05 and automatic["error_rel"] < 0.06, automatic
    rough = [solve("-mesh", meshes[0], "-kernel", "exponential", "-length", 0.3, "-exact", "full", "-samples", 1000,
                   "-dm_sg_amg_coarse_size", size, ranks=2)["error_rel"] for size in (20, 150, 1000)]
    assert rough[1] < rough[0] / 4 and rough[2] < 1e-12, rough


def short(folder: Path) -> None:
    """Lengths of two mesh widths, stored and streamed, and a tolerance."""
    flat = mesh(folder, "plate", 0.025)
    for path, kernel, length in (flat, "gaussian", 0.05**2), (mesh(folder, "spanner", 2.5), "exponential", 5):
        stored = solve("-mesh", path, "-kernel", kernel, "-length", length, "-exact", "full")
        assert stored["unknowns"] <= stored["nodes"]**2, stored
        for prefix in "", "variance_":
            error, estimate = stored[f"{prefix}error_rel"], stored[f"{prefix}error_estimate"]
            assert error < 0.05 and error < 3 * estimate + 1e-10 and estimate < 3 * error + 1e-10, stored
    options = "-mesh", flat, "-kernel", "exponential", "-length", 0.05, "-tolerance", 0.01, "-row", 600
    for how in "stored", "streamed":
        run = solve(*options, "-stream", int(how == "streamed"), "-exact", "full", "-variance_file", folder / how,
                    "-row_file", folder / f"{how}_row", ranks=2)
        assert run["error_rel"] < 0.01, run
    for suffix, tolerance in ("", 1e-3), ("_row", 0.05):
        ours, theirs = (np.loadtxt(folder / f"{how}{suffix}") for how in ("streamed", "stored"))
        assert np.linalg.norm(ours - theirs) < tolerance * np.linalg.norm(theirs)


def inputs(folder: Path) -> None:
    """Tetrahedra in each Gmsh format, and a user's own matrices against NumPy."""
    formats = [("-format", version, *binary) for version in ("msh41", "msh22") for binary in ((), ("-bin",))]
    meshes = [mesh(folder, "spanner", 4, *options) for options in formats]
    energies = [solve("-mesh", path, "-dm_sg_set", "full")["energy"] for path in meshes]
    assert np.ptp(energies) < 1e-9 * energies[0], energies

    points = np.linspace(0, 1, 42)[1:-1, None]
    stiffness = scipy.sparse.diags([-1.2, 2.0, -0.8], [-1, 0, 1], (40, 40))
    mass = scipy.sparse.diags([1, 4, 1], [-1, 0, 1], (40, 40), dtype=int)
    options: list[object] = []
    for name, matrix in ("stiffness", stiffness), ("mass", mass), ("coordinates", points):
        scipy.io.mmwrite(folder / f"{name}.mtx", matrix)
        options += [f"-{name}", folder / f"{name}.mtx"]
    solve(*options, "-kernel", "exponential", "-dm_sg_set", "full", "-row", 7, "-row_file", folder / "row.txt", ranks=2)
    response = np.linalg.solve(stiffness.toarray(), mass.toarray())
    expected = response @ np.exp(-abs(points - points.T)) @ response.T
    assert np.allclose(np.loadtxt(folder / "row.txt"), expected[7], rtol=1e-10, atol=0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"disk": disk, "plate": plate, "short": short, "inputs": inputs}[sys.argv[1]](Path(scratch))
