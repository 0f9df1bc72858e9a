#!/usr/bin/python3
"""Builds and runs the benchmarks, and writes their tables and plots into docs/performance.md."""
import argparse
import importlib
import os
import re
import subprocess
import textwrap
from pathlib import Path

from common import FIGURES, ROOT

PAGE = ROOT / "docs" / "performance.md"
# Comparisons with other methods come first, and the library's insides last.
LEADING = ["axes", "accuracy", "tutorials", "rough", "box_meshes", "parametric", "covariance", "operators", "forms",
           "iterations", "sides", "speed", "scaling", "partition", "python_twins"]
INTRODUCTION = """# Performance

This page compares the library with other methods, and shows how its costs grow. The [gallery](gallery.md) has the
times of whole programs, and [Limits](limits.md#what-is-slow) says in words what is slow. Throughout, d is the
dimension and J the [level](dmsg.md#terms) of a sparse grid, whose axes are hats unless others are named.

`bench/run.py` builds the benchmarks and writes this page, and `bench/run.py NAME` redoes the section that
`bench/NAME.py` makes. Each ratio compares timings from one run, with one thread per rank.

"""


def section_names() -> list[str]:
    found = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef section(" in path.read_text())
    return [name for name in LEADING if name in found] + [name for name in found if name not in LEADING]


def introduction() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") / 2**30
    petsc = subprocess.run(["pkg-config", "--modversion", "PETSc"], stdout=subprocess.PIPE, text=True).stdout.strip()
    return (f"{INTRODUCTION}Machine: {processor.group(1) if processor else 'unknown processor'}, "
            f"{os.cpu_count()} cores, {gigabytes:.0f} GiB; PETSc {petsc} with OpenBLAS.\n")


def wrap(section: str) -> str:
    """Breaks the prose into lines, and leaves headings, tables and pictures as they are."""
    paragraphs = section.strip().split("\n\n")
    return "\n\n".join(text if text[0] in "#|!" else textwrap.fill(text, 120, break_on_hyphens=False)
                       for text in paragraphs) + "\n"


def main() -> None:
    names = section_names()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="NAME", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the CMake build folder")
    options = parser.parse_args()
    for unknown in set(options.sections) - set(names):
        parser.error(f"there is no section {unknown}")
    subprocess.run(["cmake", "-S", ROOT, "-B", options.build, "-DPETSCSG_BUILD_BENCH=ON"], check=True)
    subprocess.run(["cmake", "--build", options.build, "-j", str(os.cpu_count())], check=True)
    FIGURES.mkdir(parents=True, exist_ok=True)

    parts = re.split(r"\n<!-- (\w+) -->\n", PAGE.read_text() if PAGE.exists() else "")
    sections = dict(zip(parts[1::2], parts[2::2]))
    for name in options.sections or names:
        sections[name] = wrap(importlib.import_module(name).section(options.build.resolve()))
        print(sections[name], flush=True)
        PAGE.write_text(introduction() + "".join(f"\n<!-- {n} -->\n{sections[n]}" for n in names if n in sections))


if __name__ == "__main__":
    main()
