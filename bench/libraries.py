"""The hand-written sine transform, exchange and band solver, beside the libraries that could replace them."""
from pathlib import Path

from common import measure, table
from speed import GRIDS

TRIPS = 10

TEXT = """## Hand-written parts against FFTW, PetscSF and LAPACK

These three parts are written by hand, because the libraries that could replace them are slower here.

`bench/sine.c` measures the nanoseconds per unknown to transform a block in all its directions, over a sample of a
sparse grid's largest blocks. The ratio to ours is in brackets.
FFTW measures its plans, which is not timed, and leaves out the
scaling and the order of the modes. It vectorises only its Fourier transforms. The last column is the faster of a real
one and a complex one of half the size, without the passes that would make a sine transform of it.

{sine}
`bench/exchange.c` measures the microseconds on two ranks to fetch the ghosts, which are copies of another rank's
unknowns, and to send them back. A cell has ours, and then that of a PetscSF with the same graph.
A solve makes about {trips} such trips. Listing the PetscSF's graph, unknown by unknown, is not timed, and
our set-up for Gauss–Seidel includes all its other lists.

{exchange}
`bench/bands.c` measures the nanoseconds per unknown to factor a nine-point stencil, and to solve with it, as
`sgcombi` does for coupled directions. A cell has ours, and then that of LAPACK's banded LU.

{bands}"""


def exchange_cells(result: dict[str, float], key: str) -> list[str]:
    trip, setup = ([1e6 * result[f"{key}{who}{part}"] for who in ("", "_sf")] for part in ("", "_setup"))
    ratio = (setup[1] + TRIPS * trip[1]) / (setup[0] + TRIPS * trip[0])
    return [*(f"{ours:,.0f} / {theirs:,.0f}" for ours, theirs in (trip, setup)), f"{ratio:.1f}"]


def section(build: Path) -> str:
    sine, exchange = [], []
    for dim, level in GRIDS:
        result = measure(build / "bench" / "sine", "-dim", dim, "-level", level)
        sine.append([f"{dim}, {level}", f"{result['ours']:.2f}",
                     *(f"{result[key]:.2f} ({result[key] / result['ours']:.1f})"
                       for key in ("fftw_sine", "fftw_bound"))])
    spaces = [(f"{dim}, {level}", ("-dim", dim, "-level", level)) for dim, level in GRIDS]
    for title, options in [*spaces, ("1025²", ("-dim", 2, "-points", 1025)), ("129³", ("-dim", 3, "-points", 129))]:
        result = measure(build / "bench" / "exchange", *options, ranks=2)
        exchange += [[title, name, *exchange_cells(result, key)]
                     for key, name in (("sweep", "sweep"), ("gauss_seidel", "Gauss–Seidel")) if key in result]
    bands = []
    for short in (3, 7, 15, 31, 63, 127):
        result = measure(build / "bench" / "bands", "-short", short, "-long", 16384 // (short + 1) - 1)
        bands.append([f"{short} × {16384 // (short + 1) - 1:,}",
                      *(f"{result[key]:,.0f} / {result[key + '_lapack']:,.0f}" for key in ("factor", "solve"))])
    header = ["d, J or grid", "ghosts of", "round trip", "set-up", f"set-up and {TRIPS} trips: ratio"]
    return TEXT.format(sine=table(["d, J", "ours", "FFTW's sine transform", "FFTW's Fourier transform alone"], sine),
                       exchange=table(header, exchange), bands=table(["grid", "factorisation", "solve"], bands),
                       trips=TRIPS)
