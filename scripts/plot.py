#!/usr/bin/python3
"""Plots the CSV files of -dm_sg_study, the output of -ksp_monitor, and 2D slices (.vts), in one picture."""
import argparse
import codecs
import csv
import math
import re
import sys
from pathlib import Path
from typing import NamedTuple, Optional

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

MEASURES = {"error": "error", "change_l2": "change in $L^2$", "change_h1": "change in $H^1$"}
OTHER_COLUMNS = {"level", "unknowns", "iterations", "condition", "order", "order_l2", "order_h1", "seconds", ""}
BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
MONITOR = re.compile(r"^\s*(\d+) KSP (?:Residual|(?:un)?preconditioned resid) norm (\S+)", re.MULTILINE)


class Curve(NamedTuple):
    label: str
    x: list[float]
    y: list[float]


def decode(data: bytes) -> str:
    """Only names and comments hold anything but ASCII, so a code page needs no guess."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError("it is a workbook or compressed; save it as CSV, or unpack it")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    return data.decode("utf-8-sig", errors="replace")


def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def find_heading(lines: list[str]) -> Optional[tuple[int, str]]:
    """The line that names the columns, which may lie below a title, and the delimiter."""
    for number, line in enumerate(lines):
        for delimiter in ",;\t|":
            names = {column_name(cell.strip(" \"'")) for cell in line.split(delimiter)} - {""}
            if len(names & {*MEASURES, *OTHER_COLUMNS}) >= max(2, len(names) // 2):
                return number, delimiter
    return None


def read_number(cell: str, column: str, line: int) -> float:
    """A count of unknowns is whole, so its marks group thousands. In a measure a comma is a decimal one."""
    text = cell.strip().replace("\u2212", "-")
    if column == "unknowns" and re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", text):
        text = re.sub(r"\D", "", text)
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ValueError(f'line {line}: {column} is "{cell}"; write a number that is not negative, or nothing')
    return value


def read_study(name: str, text: str) -> list[Curve]:
    lines = text.splitlines()
    heading = find_heading(lines)
    if not heading:
        return []
    reader = csv.reader(lines[heading[0]:], delimiter=heading[1], skipinitialspace=True)
    names = [column_name(cell) for cell in next(reader)]
    if names.count("unknowns") != 1 or not any(key in names for key in MEASURES) or any(
            names.count(key) > 1 for key in MEASURES):
        raise ValueError(f"its columns are {', '.join(names)}; it needs unknowns and any of {', '.join(MEASURES)}, "
                         "once each")
    for other in sorted(set(names) - {*MEASURES, *OTHER_COLUMNS}):
        print(f'warning: {name}: column "{other}" is not drawn; only {", ".join(MEASURES)} are', file=sys.stderr)
    curves = {key: Curve(f"{name}: {title}", [], []) for key, title in MEASURES.items() if key in names}
    for cells in reader:
        line = heading[0] + reader.line_num
        if not "".join(cells).strip() or cells[0].startswith("#"):
            continue
        if "".join(cells[len(names):]).strip():
            raise ValueError(f"line {line} has more cells than the heading; with decimal commas, use semicolons")
        row = dict(zip(names, cells))
        for key, curve in curves.items():
            if row.get(key, "").strip().lower() not in BLANKS:
                curve.x.append(read_number(row.get("unknowns", ""), "unknowns", line))
                curve.y.append(read_number(row[key], key, line))
    if not any(curve.x for curve in curves.values()):
        raise ValueError("its table has no errors or changes to draw")
    return [curve for curve in curves.values() if curve.x]


def read_histories(name: str, text: str) -> list[Curve]:
    """One curve for each solve, relative to its first residual."""
    solves: list[Curve] = []
    for iteration, norm in MONITOR.findall(text):
        if int(iteration) == 0 or not solves:
            solves.append(Curve(name, [], []))
        solves[-1].x.append(int(iteration))
        solves[-1].y.append(float(norm))
    return [Curve(f"{name}, solve {k + 1}" if len(solves) > 1 else name, s.x, [y / (s.y[0] or 1) for y in s.y])
            for k, s in enumerate(solves)]


def read_slice(path: Path) -> np.ndarray:
    """Rows of x, y and the value, each as a 2D array, from the structured grid that PETSc writes."""
    head, _, data = path.read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    extent = re.search(rb'WholeExtent="0 (\d+) 0 (\d+) 0 0"', head)
    if not extent or b"LittleEndian" not in head:
        raise ValueError("it is not a 2D slice; open 3D ones in ParaView or VisIt")
    shape = int(extent[2]) + 1, int(extent[1]) + 1
    length_bytes = 8 if b"UInt64" in head else 4
    fields = np.empty((3, *shape))
    for piece in head.split(b"<Piece")[1:]:
        i, m, j, n, _, _, at_points, at_values = (int(k) for k in re.findall(rb'(?:Extent="|offset="| )(\d+)', piece))
        part = fields[:, j:n + 1, i:m + 1]
        points = np.frombuffer(data, "<f8", part.size, at_points + length_bytes)
        part[:2] = points.reshape(-1, 3).T[:2].reshape(part[:2].shape)
        part[2] = np.frombuffer(data, "<f8", part[2].size, at_values + length_bytes).reshape(part[2].shape)
    return fields


def read(path: Path) -> tuple[list[Curve], list[Curve]]:
    text = "\n".join(decode(path.read_bytes()).splitlines())
    studies, histories = read_study(path.stem, text), read_histories(path.stem, text)
    if not studies and not histories:
        raise ValueError("it holds neither the CSV table of -dm_sg_study nor lines of -ksp_monitor")
    return studies, histories


def draw(studies: list[Curve], histories: list[Curve], slices: dict[str, np.ndarray]) -> Figure:
    panels = [(studies, "unknowns", "error", "log"), (histories, "iteration", "relative residual", "linear")]
    panels = [panel for panel in panels if panel[0]]
    columns = len(panels) + len(slices)
    figure = Figure(figsize=(5 * columns, 3.8), constrained_layout=True)
    for k, (curves, xlabel, ylabel, xscale) in enumerate(panels):
        axes = figure.add_subplot(1, columns, k + 1, xlabel=xlabel, ylabel=ylabel, xscale=xscale, yscale="log")
        for curve in curves:
            axes.plot(curve.x, curve.y, marker="o", markersize=3, label=curve.label)
        if xscale == "linear":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
        if len(curves) <= 12:
            axes.legend(fontsize="small")
    for k, (name, fields) in enumerate(slices.items(), len(panels)):
        axes = figure.add_subplot(1, columns, k + 1, title=name)
        figure.colorbar(axes.contourf(*fields, levels=16), ax=axes)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("-o", "--output", type=Path, default="convergence.png", help="its suffix chooses the format")
    arguments = parser.parse_args()
    studies: list[Curve] = []
    histories: list[Curve] = []
    slices = {}
    try:
        for path in arguments.files:
            if path.suffix == ".vts":
                slices[path.stem] = read_slice(path)
                continue
            tables, solves = read(path)
            studies += tables
            histories += solves
        path = arguments.output
        draw(studies, histories, slices).savefig(path, dpi=90)
    except (OSError, ValueError, csv.Error) as error:
        parser.exit(1, f"{path}: {error}\n")
    print(f"curves: {len(studies) + len(histories)}\nslices: {len(slices)}")


if __name__ == "__main__":
    main()
