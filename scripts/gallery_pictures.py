"""The pictures of docs/gallery.md. Each runs its section's commands again, with options that write the solution."""
import re
from pathlib import Path
from typing import Any, Callable, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from plot import read_histories, read_slice, read_study

Run = Callable[[str, str], str]  # from a command and further options to its output
Panels = Any  # the left and the right one of matplotlib's Axes


def fill(axes: Any, title: str, *field: np.ndarray, **labels: str) -> None:
    """Filled contours of x, y and values, on a grid or with triangles before the values."""
    contours = (axes.tricontourf if len(field) == 4 else axes.contourf)(*field, levels=14)
    axes.figure.colorbar(contours, ax=axes, format="%.2g")
    axes.set(title=title, aspect="equal", **labels)


def finish_curves(axes: Any, **settings: str) -> None:
    axes.set(**settings)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", framealpha=0.5)


def solution(run: Run, command: str, options: str = "", solver: str = "ksp") -> np.ndarray:
    run(command, f"-{solver}_view_solution vtk:slice.vts {options}")
    return read_slice(Path("slice.vts"))


def study(axes: Any, run: Run, label: str, command: str, style: str) -> None:
    run(command, "-dm_sg_study study.csv")
    errors = read_study(label, Path("study.csv").read_text())[0]
    axes.loglog(errors.x, errors.y, style, markersize=3, label=label)


def read_mesh(name: str) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """x, y and the triangles, and then the fields, from an example's .vtu file, whose arrays follow their sizes."""
    head, _, data = Path(name).read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    arrays = []
    for kind, offset in re.findall(r'type="(\w+)" Name.* offset="(\d+)"', head.decode()):
        size = int(np.frombuffer(data, np.int64, 1, int(offset))[0])
        arrays.append(np.frombuffer(data[int(offset) + 8:][:size], kind.lower()))
    return [arrays[0][0::3], arrays[0][1::3], arrays[1].reshape(-1, 3)], arrays[4:]


def rough(panels: Panels, commands: Sequence[str], run: Run) -> None:
    for command in reversed(commands):
        name = re.findall(r"-pc_type (\w+)", command)[0]
        history = read_histories(name, run(command, "-ksp_view_solution binary:u.bin"))[0]
        panels[1].semilogy(history.x, history.y, "o-", markersize=3, label=name)
    panels[1].xaxis.set_major_locator(MaxNLocator(integer=True))
    finish_curves(panels[1], xlabel="CG iteration", ylabel="relative residual")
    u = np.fromfile("u.bin", ">f8")[1:]  # after the header of a Vec
    x = np.linspace(0, 1, round(len(u) ** 0.5))
    fill(panels[0], "log₁₀ u", x, x, np.log10(u.clip(0.03)).reshape(len(x), -1), xlabel="x", ylabel="y")


def poisson(panels: Panels, commands: Sequence[str], run: Run) -> None:
    for colour, (dim, polynomials, hats) in enumerate([(6, 7, 10), (20, 6, 5)]):
        for axes, level, style in ("polynomial", polynomials, "o-"), ("hat", hats, "o--"):
            study(panels[0], run, f"{dim}D, {axes}",
                  f"{commands[0]} -dm_sg_dim {dim} -dm_sg_axes {axes} -dm_sg_level {level}", f"C{colour}{style}")
    finish_curves(panels[0], xlabel="unknowns", ylabel="largest error", title="Product of sines")
    peak = solution(run, commands[2], "-dm_sg_slice_size 129")[:, 52:77, 52:77]
    panels[1].figure.colorbar(panels[1].pcolormesh(*peak, shading="gouraud"), ax=panels[1])
    panels[1].set(title="The peak, at x₃ = x₄ = ½", xlabel="x₁", ylabel="x₂", aspect="equal")


def curved(panels: Panels, commands: Sequence[str], run: Run) -> None:
    x, y, interior = solution(run, commands[1])
    shear = np.sin(np.pi * y) - 0.5
    boundary_data = (1 - 2 * x) * np.sin(np.pi * shear) * np.sin(np.pi * y)  # which the solver's vector lacks
    fill(panels[0], "u on the curved domain, at z = ½", x + shear, y, interior + boundary_data, xlabel="x", ylabel="y")
    panels[0].set_xticks([-0.5, 0, 0.5, 1, 1.5])
    for colour, (label, command) in enumerate(zip(("coefficient", "curved"), commands)):
        study(panels[1], run, f"{label}, polynomial", command, f"C{colour}o-")
        study(panels[1], run, f"{label}, hat", f"{command} -dm_sg_axes hat -dm_sg_level 8", f"C{colour}o--")
    finish_curves(panels[1], xlabel="unknowns", ylabel="largest error")


def options(panels: Panels, commands: Sequence[str], run: Run) -> None:
    for axes, command, rate, title in zip(panels, commands, (0.025, 0), ("Case 1", "Case 2")):
        x, v, put = solution(run, command, "-dm_sg_slice_size 401", "ts")
        spot = 100 * np.exp(x[0])
        shown = (spot > 55) & (spot < 145)
        for line in 50, 20, 8, 2:
            call = put[line] + spot - 100 * np.exp(-rate)
            axes.plot(spot[shown], call[shown], label=f"v = {v[line, 0]:.2f}")
        axes.plot([55, 100, 145], [0, 0, 45], "k:", label="payoff")
        finish_curves(axes, xlabel="price of the asset", ylabel="price of the call", title=title)


def eigenvalues(panels: Panels, commands: Sequence[str], run: Run) -> None:
    def results(command: str, levels: Sequence[int], key: str) -> np.ndarray:
        outputs = [run(f"{command} -dm_sg_level {level}", "") for level in levels]
        return np.array([re.findall(rf"^(?:unknowns|{key}): (\S+)", text, re.MULTILINE) for text in outputs], float).T

    unknowns, *energies = results(commands[0], [4, 6, 8, 10, 12, 14, 16, 20], r"energy\w*")
    for energy in energies:
        panels[0].loglog(unknowns[:-1], abs(energy - energy[-1])[:-1], "o-", markersize=3, label=f"{energy[-1]:.4f}")
    panels[1].loglog(*results(commands[1], [3, 5, 7], "error"), "o-", markersize=3, label="ground state")
    for axes, title in zip(panels, ("Hénon–Heiles, 6D", "Coupled oscillators, 20D")):
        finish_curves(axes, xlabel="unknowns", ylabel="error of the energy", title=title)


def density(panels: Panels, commands: Sequence[str], run: Run) -> None:
    for axes, direction, label in zip(panels, (1, 2), ("x₂", "x₃")):
        x, y, p = solution(run, commands[0], f"-dm_sg_slice_directions 0,{direction}")[:, 8:-8, 8:-8]
        fill(axes, "p / p(0)", x, y, p / p.max(), xlabel="x₁", ylabel=label)


def parametric(panels: Panels, commands: Sequence[str], run: Run) -> None:
    run(commands[0], "")
    mesh, fields = read_mesh("plate.vtu")
    for axes, title, field in zip(panels, ("Mean", "Variance"), fields):
        fill(axes, title, *mesh, field)


def covariance(panels: Panels, commands: Sequence[str], run: Run) -> None:
    run(commands[0], "")
    mesh, (variance,) = read_mesh("variance.vtu")
    node = np.hypot(mesh[0] - 0.5, mesh[1] - 0.25).argmin()
    run(commands[0], f"-row_file row.vtu -row {node}")
    fill(panels[0], "Variance", *mesh, variance)
    fill(panels[1], "Covariance with the marked point", *mesh, read_mesh("row.vtu")[1][0])
    panels[1].plot(mesh[0][node], mesh[1][node], "r+")


def adaptive(panels: Panels, commands: Sequence[str], run: Run) -> None:
    estimates, unknowns = np.array(re.findall(r"estimate (\S+) unknowns (\d+)", run(commands[0], "")), float).T
    panels[0].loglog(unknowns, estimates, "o-", markersize=3, label="estimate")
    adapted = [f"-tolerance {tolerance}" for tolerance in (1e-2, 2e-3, 5e-4, 1e-4)]
    regular = [f"-tolerance 1e9 -dm_sg_level {level}" for level in (2, 3, 4)]
    for label, style, runs in ("error", "o-", adapted), ("error on regular grids", "o--", regular):
        ends = [re.findall(r"^(?:unknowns|error_energy): (\S+)", run(f"{commands[0]} {more}", ""), re.MULTILINE)
                for more in runs]
        panels[0].loglog(*np.array(ends, float).T, style, markersize=3, label=label)
    finish_curves(panels[0], xlabel="unknowns", ylabel="relative error in energy", title="50D")
    levels = [int(level) for level in re.findall(r"levels: (.*)", run(commands[1], ""))[0].split()]
    panels[1].bar(range(1, len(levels) + 1), levels)
    panels[1].set(xlabel="direction", ylabel="highest level chosen", title="20D", xticks=[1, 5, 10, 15, 20])


PICTURES = {picture.__name__: picture for picture in (
    rough, poisson, curved, options, eigenvalues, density, parametric, covariance, adaptive)}


def draw(name: str, commands: Sequence[str], run: Run, folder: Path) -> None:
    figure = Figure(figsize=(9, 3.4), constrained_layout=True)
    PICTURES[name](figure.subplots(1, 2), commands, run)
    figure.savefig("picture.png", dpi=90)
    # A palette makes the file smaller.
    Image.open("picture.png").convert("RGB").quantize().save(folder / f"{name}.png", optimize=True)
