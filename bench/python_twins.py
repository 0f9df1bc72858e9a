"""The Python examples beside the C examples that solve the same problems."""
import re
import time
from pathlib import Path

from common import ROOT, parse, run, table

# The Python example, its twin, the result that they share, and options for both.
CASES = [("poisson", "minimal", "centre", ""), ("heston", "heston", "price", ""),
         ("heston", "heston", "price", "-dm_sg_level 8"), ("vibrations", "vibrations", "energy", ""),
         ("parametric", "parametric", "energy", ""),
         ("parametric", "parametric", "energy", "-cells 256")]
REPEATS = 3
# Runs the imports of a script, which start PETSc, and then times the rest.
RUNNER = """
import ast, sys, time
tree, names = ast.parse(open(sys.argv[1]).read()), {}
exec(compile(ast.Module([s for s in tree.body if isinstance(s, (ast.Import, ast.ImportFrom))], []), "", "exec"), names)
names["PETSc"].COMM_WORLD.barrier()
start = time.perf_counter()
exec(compile(tree, sys.argv[1], "exec"), names)
names["PETSc"].Sys.Print("Time (sec):", time.perf_counter() - start)
"""


def seconds(command: list[object], key: str, ranks: int) -> tuple[float, float, float]:
    """After the start and in all, and the result."""
    start = time.perf_counter()
    output = run(Path("env"), *command, "-log_view", ranks=ranks)
    return float(re.findall(r"Time \(sec\): +(\S+)", output)[0]), time.perf_counter() - start, parse(output)[key]


def row(build: Path, script: str, twin: str, key: str, options: str, ranks: int) -> list[object]:
    commands: list[list[object]] = [
        [build / "examples" / twin],
        [f"PYTHONPATH={build / 'python'}", "/usr/bin/python3", "-c", RUNNER, ROOT / "examples" / f"{script}.py"]]
    runs = [[seconds([*command, *options.split()], key, ranks) for command in commands] for _ in range(REPEATS)]
    c, python = ([min(column) for column in zip(*program)] for program in zip(*runs))
    if abs(python[2] / c[2] - 1) > 1e-7:
        raise SystemExit(f"{script}.py and {twin}.c disagree on {key}")
    cells = [cell for k in (0, 1) for cell in (f"{c[k]:.3f}", f"{python[k]:.3f}", f"{python[k] / c[k]:.2f}×")]
    return [f"`{script}.py {options}".strip() + "`", ranks, *cells]


def section(build: Path) -> str:
    return (
        "## Python beside C\n\n"
        "Each Python example runs beside the C example of the same name, and `poisson.py` beside `minimal.c`. The\n"
        f"times are the least of {REPEATS} runs, in seconds, with `-log_view` on in both. *Running* leaves out the\n"
        "start: in C the clock starts in `PetscInitialize()`, and in Python after the last import.\n"
        "*In all* is the whole of `mpiexec`, so it also counts the interpreter and the imports of NumPy, petsc4py\n"
        "and SciPy. `covariance.py` has no twin, since FEniCSx assembles its matrices.\n\n"
        + table(["example", "ranks", "C, running", "Python, running", "ratio", "C, in all", "Python, in all", "ratio"],
                [row(build, *case, ranks) for case in CASES for ranks in (1, 2)])
    )
