"""The manual, -help and the misuse test keep up with the library: manual.py LIBRARY EXAMPLES_FOLDER."""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OURS = r"-(?:dm_sg|mat_sg|pc_sg|sg_)(?!\w*_ksp_)\w*"  # not those of an inner KSP
PAGES = ["*.md", "docs/*.md"]
HELP_RUNS = [
    "poisson -dm_sg_level 2 -pc_type sgprewavelet -ksp_view_solution vtk:slice.vts",
    "poisson -dm_sg_level 2 -pc_type sggensys",
    "poisson -dm_sg_level 2 -pc_type sgcombi",
    "diffusion -dm_sg_level 2",
    "basket -dm_sg_level 2",
    "adaptive -dm_sg_dim 2",
    "covariance -stiffness chain.mtx",
]


def read(*patterns: str) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for pattern in patterns for path in sorted(ROOT.glob(pattern)))


def options_in_help(examples: Path) -> set[str]:
    options = set()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "chain.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n"
                                             "1 1 2\n2 1 -1\n2 2 2\n")
        for run in HELP_RUNS:
            name, *arguments = run.split()
            text = subprocess.check_output([examples / name, "-help", *arguments], cwd=folder, text=True)
            options |= set(re.findall(r"^ +(-\w+)", text, re.MULTILINE))
    return options


def options_in_tables() -> set[str]:
    """From the first cell of each row that begins with an option, headings apart."""
    cells = re.findall(r"^\| (`-.*?) \|.*\n(?!\|-)", read(*PAGES), re.MULTILINE)
    return {option for cell in cells for option in re.findall(r"[` ](-[a-z]\w*)", cell)}


def anchors(page: Path) -> set[str]:
    """Those that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def follow_links() -> tuple[set[str], set[Path]]:
    """The links that lead nowhere, and the files that links lead to."""
    broken, reached = set(), set()
    for page in (path for pattern in PAGES for path in ROOT.glob(pattern)):
        prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = (page.parent / name).resolve() if name else page
            reached.add(target)
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.add(f"{page.name}:{name}#{anchor}")
    return broken, reached


def command_faults(helped: set[str]) -> set[str]:
    """The examples and options that the manual's commands name, but that do not exist."""
    known = helped | set(re.findall(r'"(-\w+)"', read("examples/**/*.c")))
    faults = set()
    for name, arguments in re.findall(r"build/examples/([a-z_]+)([^#`\n]*)", read(*PAGES).replace("\\\n", "")):
        faults |= set(re.findall(r" (-[a-z]\w*)", arguments)) - known
        if not (ROOT / "examples" / f"{name}.c").exists():
            faults.add(name)
    return faults


def statements(code: str) -> set[str]:
    return {line.partition("#")[0].strip() for line in code.splitlines()}


def main() -> int:
    symbols = subprocess.check_output(["nm", "--dynamic", "--defined-only", sys.argv[1]], text=True)
    exported = set(re.findall(r" [TiW] (\w+)$", symbols, re.MULTILINE)) - {"PetscDLLibraryRegister_petscsg"}
    declared = set(re.findall(r"PETSC_EXTERN PetscErrorCode\s+(\w+)", read("include/*.h")))
    misused = set(re.findall(r"Misuse\(\s*(\w+)", read("tests/contract.c", "tests/contract/*.c")))
    listed = set(re.findall(r"`((?:DM|Mat|MatCreate|PC|Petsc)SG\w+)\(", read("docs/api.md")))
    coded = set(re.findall(f'"({OURS})"', read("src/**/*.c")))
    helped, tabled = options_in_help(Path(sys.argv[2])), options_in_tables()
    broken, reached = follow_links()
    paths = set(re.findall(r"`((?:bench|examples|include|scripts|src|tests)/[a-z_/]+\.\w+)[` ]", read(*PAGES)))
    first_example = re.findall(r"```python\n(.*?)```", read("README.md"), re.DOTALL)[0]
    assert "DMSGCreate" in declared and "-dm_sg_level" in coded
    faults = {
        "exported but in no header": exported - declared,
        "declared but not exported": declared - exported,
        "missing from tests/contract": declared - misused,
        "missing from docs/api.md": declared - listed,
        "in docs/api.md but in no header": listed - declared,
        "read by the library but not in -help": coded - helped,
        "in -help but in no table": {option for option in helped if re.fullmatch(OURS, option)} - tabled,
        "in a table but not in -help": tabled - helped,
        "in a command but in no example": command_faults(helped),
        "in the README but not in examples/poisson.py":
            statements(first_example) - statements(read("examples/poisson.py")),
        "named but not in the tree": {path for path in paths if not (ROOT / path).exists()},
        "broken links": broken,
        "in docs/ but never linked": {path.name for path in ROOT.glob("docs/**/*.*") if path not in reached},
    }
    for fault, names in faults.items():
        if names:
            print(f"{fault}: {' '.join(sorted(names))}")
    return any(faults.values())


if __name__ == "__main__":
    sys.exit(main())
