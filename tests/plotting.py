"""scripts/plot.py reads what examples/poisson writes. Arguments: the command that runs the example."""
import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SCRIPTS = Path(__file__).resolve().parent.parent / "scripts"


def check(folder: Path) -> None:
    sys.path.insert(0, str(SCRIPTS))
    plot = importlib.import_module("plot")
    table, log, cut, picture = (folder / name for name in ("study.csv", "log.txt", "u.vts", "plot.png"))
    options = ["-dm_sg_level", "6", "-dm_sg_study", str(table), "-ksp_monitor", "-ksp_view_solution", f"vtk:{cut}",
               "-dm_sg_slice_directions", "2,0", "-dm_sg_slice_point", "0,0.25,0", "-dm_sg_slice_size", "17"]
    log.write_text(subprocess.run(sys.argv[1:] + options, check=True, stdout=subprocess.PIPE, text=True).stdout)

    curves, _ = plot.read(table)
    assert [len(curve.x) for curve in curves] == [5, 4, 4] and curves[0].x[-1] == 1023
    assert abs(curves[0].y[-1] / 7.97435e-4 - 1) < 1e-4
    _, histories = plot.read(log)
    assert len(histories) == 6 and all(history.y[-1] <= 1e-10 for history in histories)
    x, y, u = plot.read_slice(cut)
    assert u.shape == (17, 17) and abs(u - np.sin(np.pi * x) * np.sin(np.pi * y) * np.sqrt(0.5)).max() < 0.01

    subprocess.run([sys.executable, SCRIPTS / "plot.py", table, log, cut, "-o", picture], check=True)
    assert picture.read_bytes().startswith(b"\x89PNG")
    refusal = subprocess.run([sys.executable, SCRIPTS / "plot.py", __file__], stderr=subprocess.PIPE, text=True)
    assert refusal.returncode == 1 and "neither" in refusal.stderr


def check_spreadsheets(folder: Path) -> None:
    """A table gives the same curves however it was saved, or the cause."""
    plot = importlib.import_module("plot")
    table = folder / "saved.csv"
    clean = "level,unknowns,error,change_l2\n2,9,0.15,\n3,1023,4.5e-05,0.02\n"
    european = clean.replace(",", ";").replace(".", ",").replace("1023", "1.023").replace("\n", "\r\n")
    for text, encoding in ((european, "utf-8-sig"), (clean.replace(",", "\t"), "utf-16"), (clean, "utf-16-be"),
                           ("\xc9tude 1,,,\n\n" + clean + ",,,\n", "cp1252"),
                           (clean.replace("change_l2", " Change L2").replace("1023", '"1,023"'), "ascii")):
        table.write_bytes(text.encode(encoding))
        assert [curve[1:] for curve in plot.read(table)[0]] == [([9, 1023], [0.15, 4.5e-5]), ([1023], [0.02])], text
    for text, status, words in ((clean.replace("change_l2", "step"), 0, 'column "step" is not drawn'),
                                (clean.replace("unknowns", "size"), 1, "it needs unknowns"),
                                (clean.replace(".", ","), 1, "line 3 has more cells"),
                                (clean.replace("0.15", "small"), 1, 'line 2: error is "small"')):
        table.write_text(text)
        run = subprocess.run([sys.executable, SCRIPTS / "plot.py", table, "-o", folder / "plot.png"],
                             capture_output=True, text=True)
        assert run.returncode == status and words in run.stderr, run


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check(Path(name))
        check_spreadsheets(Path(name))
