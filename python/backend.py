"""The build backend that pyproject.toml names (PEP 517). It needs only CMake, so pip works without a package index.

PETSC_DIR, PETSC_ARCH   the PETSc to build for, if pip cannot see petsc4py
PETSCSG_LIBRARY         a libpetscsg that is already built for that PETSc, to pack instead of building one
CMAKE_ARGS              more arguments for CMake
"""
import base64
import ctypes
import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Any, Optional

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ["pyproject.toml", "README.md", "CMakeLists.txt", "cmake", "include", "src", "python"]
FIND_PETSC4PY = """
import importlib.util, json, os, petsc4py
folders = [os.path.dirname(os.path.dirname(importlib.util.find_spec(name).origin)) for name in ("petsc4py", "numpy")]
print(json.dumps({**petsc4py.get_config(), "folders": [os.path.realpath(folder) for folder in folders]}))
"""


def _find(pattern: str, file: str) -> str:
    return re.findall(pattern, (ROOT / file).read_text(encoding="utf-8"), re.MULTILINE)[0]


def _name() -> str:
    return "petscsg-" + _find(r"^project\(petscsg VERSION (\S+)", "CMakeLists.txt")


def _metadata() -> bytes:
    summary, python = (_find(f'^{key} = "(.*)"', "pyproject.toml") for key in ("description", "requires-python"))
    name, version = _name().split("-")
    return f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\nSummary: {summary}\n" \
           f"Requires-Python: {python}\n".encode()


def _find_petsc4py() -> Optional[dict[str, Any]]:
    """Asks with this PYTHONPATH, then without the one by which pip hides all packages, then outside the venv."""
    for python in [sys.executable], [sys.executable, "-E"], [getattr(sys, "_base_executable", sys.executable), "-E"]:
        answer = subprocess.run([*python, "-c", FIND_PETSC4PY], capture_output=True, text=True)
        if not answer.returncode:
            return json.loads(answer.stdout.splitlines()[-1])
    return None


def _choose_petsc(petsc4py: Optional[dict[str, Any]]) -> tuple[str, str]:
    asked = os.environ.get("PETSC_DIR", ""), os.environ.get("PETSC_ARCH", "")
    if not petsc4py:
        if not asked[0]:
            sys.exit(f"petscsg: {sys.executable} finds no petsc4py. Install it (on Debian, python3-petsc4py-real, for "
                     "/usr/bin/python3), or name its PETSc in PETSC_DIR and PETSC_ARCH.")
        return asked
    arches = petsc4py.get("PETSC_ARCH", "").split(os.pathsep)  # one petsc4py may serve several
    own = petsc4py["PETSC_DIR"], asked[1] if asked[1] in arches else arches[0]
    if asked[0] and Path(*asked).resolve() != Path(*own).resolve():
        sys.exit(f"petscsg: PETSC_DIR and PETSC_ARCH name {Path(*asked)}, but petsc4py runs {Path(*own)}. Unset them, "
                 "or install a petsc4py for that PETSc.")
    return own


def _check_library(path: Path, glue: Path, petsc: Path) -> None:
    def petsc_of(module: Any) -> Any:
        return ctypes.cast(module.PetscInitialize, ctypes.c_void_p).value

    remedy = "Name one that was built from this source for that PETSc, or unset the variable."
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        sys.exit(f"petscsg: PETSCSG_LIBRARY must name the file libpetscsg.so for {petsc}: {error}. {remedy}")
    for header in (ROOT / "include").glob("*.h"):
        for function in re.findall(r"PETSC_EXTERN PetscErrorCode (\w+)", header.read_text(encoding="utf-8")):
            if not hasattr(library, function):
                sys.exit(f"petscsg: PETSCSG_LIBRARY, {path}, lacks {function}() for {petsc}. {remedy}")
    if petsc_of(library) != petsc_of(ctypes.CDLL(str(glue))):
        sys.exit(f"petscsg: PETSCSG_LIBRARY, {path}, was built for another PETSc than {petsc}. {remedy}")


def _cmake(*arguments: object) -> None:
    if not shutil.which("cmake"):
        sys.exit("petscsg: the build needs CMake; docs/install.md lists the rest.")
    if subprocess.run(["cmake", *map(str, arguments)]).returncode:
        sys.exit("petscsg: CMake failed; its message is above, and docs/install.md lists what the build needs.")


def _build_package() -> dict[str, bytes]:
    """The package's files, by their names."""
    petsc4py = _find_petsc4py()
    petsc_dir, petsc_arch = _choose_petsc(petsc4py)
    library = os.environ.get("PETSCSG_LIBRARY")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with tempfile.TemporaryDirectory() as build:
        _cmake("-S", ROOT, "-B", build, f"-DPETSC_DIR={petsc_dir}", f"-DPETSC_ARCH={petsc_arch}",
               "-DPETSCSG_BUILD_EXAMPLES=OFF", "-DPETSCSG_BUILD_PYTHON=ON", f"-DPETSCSG_PYTHON={sys.executable}",
               "-DPETSCSG_PRECOMPILE=ON", *shlex.split(os.environ.get("CMAKE_ARGS", "")))
        _cmake("--build", build, "--parallel", os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or cores,
               "--target", "petscsg_glue", *([] if library else ["petscsg"]))
        package = Path(build, "python", "petscsg")
        files = {path.name: path for path in package.iterdir()}
        if library:
            files["libpetscsg.so"] = Path(library).resolve()
            _check_library(files["libpetscsg.so"], files["libglue.so"], Path(petsc_dir, petsc_arch))
        contents = {name: path.read_bytes() for name, path in sorted(files.items())}
    if petsc4py:
        contents["sites.txt"] = "".join(folder + "\n" for folder in petsc4py["folders"]).encode()
    return contents


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Any = None) -> str:
    folder = Path(metadata_directory, _name() + ".dist-info")
    folder.mkdir()
    (folder / "METADATA").write_bytes(_metadata())
    return folder.name


def build_wheel(wheel_directory: str, config_settings: Any = None, metadata_directory: Optional[str] = None) -> str:
    tag = "cp39-abi3-" + re.sub("[-.]", "_", sysconfig.get_platform())  # as Py_LIMITED_API in glue.c
    info, name = _name() + ".dist-info", f"{_name()}-{tag}.whl"
    files = {"petscsg/" + file: data for file, data in _build_package().items()}
    files[info + "/METADATA"] = _metadata()
    files[info + "/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: petscsg\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = "".join(f"{file},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},"
                     f"{len(data)}\n" for file, data in files.items())
    files[info + "/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for file, data in files.items():
            entry = zipfile.ZipInfo(file)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: Any = None) -> str:
    name = _name() + ".tar.gz"
    with tarfile.open(Path(sdist_directory, name), "w:gz") as archive, tempfile.TemporaryDirectory() as folder:
        for source in SOURCES:
            archive.add(ROOT / source, f"{_name()}/{source}", filter=lambda e: None if "__pycache__" in e.name else e)
        archive.add(Path(folder, prepare_metadata_for_build_wheel(folder), "METADATA"), f"{_name()}/PKG-INFO")
    return name
