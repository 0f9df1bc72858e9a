"""Checks the rules of the source tree that no compiler does, and prints each breach: python3 scripts/structure.py."""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# From the top down. A file includes from its own layer and from those after it. "" is the files directly in src/.
LAYERS = ["", "study", "pc", "mat", "dm", "stencil", "form", "space", "axis", "multilevel", "sweep", "layout", "levels",
          "simd", "sys"]
# The headers in axis/KIND/ that files outside axis/ may include, as patterns for Path.match(): a fast path.
OPEN_AXIS_HEADERS = ["axis/hat/sine/sine.h"]

RAISES = r"\b(PetscCall([A-Z]\w*)?|PetscCheck|SETERRQ|SGCheck(All|Pointer|Object)|SGBeginChecks\w*|SGCallAll)\("


def layer(path: Path) -> str:
    return path.parts[0] if len(path.parts) > 1 else ""


def includes(source: Path) -> Iterator[tuple[Path, Path]]:
    """Each file under the folder with each header of that folder that it includes, relative to the folder."""
    for path in sorted(source.rglob("*.[ch]")):
        for name in re.findall(r'^\s*#\s*include\s+["<](.+?)[">]', path.read_text(encoding="utf-8"), re.MULTILINE):
            header = next((place.resolve() for place in (path.parent / name, source / name) if place.is_file()), None)
            if header and header.is_relative_to(source):
                yield path.relative_to(source), header.relative_to(source)


def include_faults(source: Path) -> Iterator[str]:
    uses: dict[Path, dict[Path, str]] = {}  # from a subfolder to its siblings, each with one of the includes
    for path, header in includes(source):
        where = f"src/{path} includes {header}"
        if not {layer(path), layer(header)} <= set(LAYERS):
            yield f"{where}, and one of their folders is not in LAYERS"
        elif LAYERS.index(layer(header)) < LAYERS.index(layer(path)):
            yield f"{where}, from a layer above it"
        elif layer(header) == "axis" != layer(path) and len(header.parts) > 2:
            if not any(header.match(pattern) for pattern in OPEN_AXIS_HEADERS):
                yield f"{where}, which is private to a kind of axis"
        for ours, theirs in zip(reversed(path.parents), reversed(header.parents)):
            if ours != theirs and ours.parent == theirs.parent != Path():
                uses.setdefault(ours, {})[theirs] = where
    for folder, siblings in uses.items():
        for sibling, where in siblings.items():
            reached = [sibling]
            for step in reached:
                reached += [further for further in uses.get(step, {}) if further not in reached]
            if folder in reached:
                yield f"{where}, and includes lead from {sibling}/ back to {folder}/"


def stack_faults(root: Path) -> Iterator[str]:
    """An error pops a frame off a debug PETSc's stack, so a function that can raise one must have pushed its own."""
    for path in sorted(path for folder in ("src", "examples") for path in (root / folder).rglob("*.[ch]")):
        functions = re.findall(r"PetscErrorCode\s+(\w+)\([^{;]*\n\{\n(.*?)^\}", path.read_text(encoding="utf-8"),
                               re.MULTILINE | re.DOTALL)
        for name, body in functions:
            before, _, after = re.sub(r"/\*.*?\*/", "", body, flags=re.DOTALL).partition("PetscFunctionBegin")
            if re.search(RAISES + "|PetscFunctionReturn", before):
                yield f"{path.relative_to(root)}: {name}() needs PetscFunctionBegin before it can fail or return"
            if re.search(r"\breturn\b(?! PetscError\()", after):
                yield f"{path.relative_to(root)}: {name}() has a plain return after PetscFunctionBegin"


def main() -> int:
    root = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT
    faults = [*include_faults(root / "src"), *stack_faults(root)]
    for fault in faults:
        print(fault)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
