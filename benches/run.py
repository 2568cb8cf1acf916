#!/usr/bin/env python3
"""Run the benchmarks beside their peers, and print the figures of docs/benchmarks.md beside their targets.

It needs GNU time, and for the peers spin, gcc, maude and cargo, and z3. Let nothing else run meanwhile.
"""

import argparse
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import baseline
import beem
import comparison
import composition
import data
import engines
import faults
import generation
import graphs
import languages
import lnt
import mcl
import nets
import rendezvous
from measure import PROJECT, Bench

SECTIONS: dict[str, Callable[[Bench], None]] = {
    "beem": beem.beside_spin, "spin": generation.beside_spin, "threads": generation.threads, "writing": generation.writing,
    "extremes": generation.extremes, "passes": generation.passes,
    "maude": data.beside_maude, "compiling": data.compiling,
    "merc": graphs.beside_merc, "mutants": comparison.mutants, "growth": graphs.growth, "checking": graphs.checking, "mcl": mcl.beside_loading,
    "faults": faults.deep, "composition": composition.composition,
    "nets": nets.contest, "kanban": nets.kanban, "regular": nets.regular,
    "symbolic": engines.symbolic, "lnt": lnt.beside_lotos, "promela": languages.promela, "cubicle": languages.cubicle, "clusters": engines.clusters,
    "baseline": baseline.beside_baseline, "rendezvous": rendezvous.beside_baseline,
}
NEED_BASELINE: list[str] = ["baseline", "rendezvous", "kanban"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"some of {', '.join(SECTIONS)} (default: all but {', '.join(NEED_BASELINE)})")
    parser.add_argument("--runs", type=int, default=3, help="the least runs of each command, of which the median counts")
    parser.add_argument("--seconds", type=float, default=10, help="the least time for which commands take turns")
    parser.add_argument("--beem", type=Path, help="the BEEM models: NAME.pml, and expected.tsv")
    parser.add_argument("--baseline", type=Path, help="the tools of another build, to compare these with")
    parser.add_argument("--graphs", type=Path, help="graphs to compare with their mutants: NAME.aut or NAME.aut.gz")
    parser.add_argument("--nets", type=Path, help="nets of the Model Checking Contest: NAME.pnml, and expected.tsv")
    parser.add_argument("--regular", type=Path, help="recursive specifications: philosophers.lotos with Table (k), and ring.lotos with Ring (n)")
    parser.add_argument("--rec", type=Path, help="the REC benchmarks: NAME.lotos, and maude/NAME.maude")
    parser.add_argument("--cubicle", type=Path, help="Cubicle's example models: NAME.cub, and expected.tsv")
    parser.add_argument("--lnt", type=Path, help=f"published models in LNT: {lnt.SCENE}")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=PROJECT, check=True)
    os.environ["PATH"] = f"{PROJECT / 'target/release'}{os.pathsep}{os.environ['PATH']}"
    data_folders = [path and path.resolve() for path in [arguments.rec, arguments.cubicle, arguments.beem, arguments.baseline, arguments.graphs, arguments.nets, arguments.regular]]
    sections = SECTIONS | {"lnt": partial(lnt.beside_lotos, published=arguments.lnt and arguments.lnt.resolve())}
    for name in arguments.sections or [name for name in SECTIONS if name not in NEED_BASELINE]:
        with tempfile.TemporaryDirectory() as folder:
            sections[name](Bench(Path(folder), arguments.runs, arguments.seconds, *data_folders))


if __name__ == "__main__":
    main()
