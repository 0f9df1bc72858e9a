"""What the benchmark sections share."""
import os
import subprocess
from pathlib import Path
from typing import Iterable, Sequence

ROOT = Path(__file__).resolve().parent.parent
FIGURES = ROOT / "docs" / "figures"

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def run(program: Path, *arguments: object, ranks: int = 1) -> str:
    """Runs a program under mpiexec and returns what it printed. Raises if it fails."""
    binding = ["--bind-to", "none"] if ranks == 1 else []  # or jobs that run side by side would share a core
    command = ["mpiexec", *binding, "-n", str(ranks), str(program), *map(str, arguments)]
    environment = {**os.environ, **ENVIRONMENT}
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def parse(output: str) -> dict[str, float]:
    """The "key: number" lines."""
    results = {}
    for line in output.splitlines():
        key, _, value = line.partition(": ")
        try:
            results[key] = float(value)
        except ValueError:
            continue
    return results


def measure(program: Path, *arguments: object, ranks: int = 1) -> dict[str, float]:
    """Runs a program and returns its "key: number" lines."""
    return parse(run(program, *arguments, ranks=ranks))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
