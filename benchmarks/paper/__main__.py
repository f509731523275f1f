"""Redo the paper's study on simulated samplers, and write its tables and figures."""

import argparse
from pathlib import Path

from . import accuracy, histograms, qubits, timing
from .modes import FULL, QUICK

PARTS = {"accuracy": accuracy, "histograms": histograms, "timing": timing, "qubits": qubits}


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--output", type=Path, default=Path("results"), metavar="FOLDER")
    add("--quick", action="store_true", help="tiny sizes, to see that everything works")
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    add("--jobs", type=int, default=1, help="processes for the parts that time nothing")
    flags = parser.parse_args(arguments)
    flags.output.mkdir(parents=True, exist_ok=True)
    for part in flags.parts:
        if table := PARTS[part].report(QUICK if flags.quick else FULL, flags.output, flags.jobs):
            (flags.output / f"{part}.md").write_text(table + "\n")
            print(table, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
