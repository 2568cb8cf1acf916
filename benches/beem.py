"""promela beside SPIN, on models of the BEEM benchmark."""

import re
import sys
from statistics import geometric_mean

from generation import COMPILE
from measure import Bench, row, same, table, target

# Without -A, SPIN would stop at a failed assertion.
RUN: str = "-m3000000 -w23 -E -A"


def beside_spin(bench: Bench) -> None:
    if bench.beem is None:
        sys.exit("--beem must name a folder with NAME.pml and expected.tsv")
    table("Promela models of BEEM", "Model", "States", "promela", "SPIN, unreduced", "Times faster", "SPIN, by default", "Times faster")
    unreduced: list[float] = []
    default: list[float] = []
    for line in (bench.beem / "expected.tsv").read_text().splitlines()[1:]:
        name, states, *_ = line.split("\t")
        bench.write("m.pml", (bench.beem / f"{name}.pml").read_text())
        bench.once(f"spin -o1 -o2 -o3 -a m.pml && {COMPILE} && mv pan unreduced")
        bench.once(f"spin -a m.pml && {COMPILE.replace('-DNOREDUCE', '')} && mv pan default")
        own, whole, reduced = bench.side_by_side("promela -count -threads 2 m.pml", f"./unreduced {RUN}", f"./default {RUN}")
        same(name, states, own.output.split()[0], re.findall(r"(\d+) states, stored", whole.output)[0])
        same(name, "Search not completed" in whole.output + reduced.output, False)
        unreduced.append(whole.seconds / own.seconds)
        default.append(reduced.seconds / own.seconds)
        row(name, f"{int(states):,}", own, whole, unreduced[-1], reduced, default[-1])
    row("Geometric mean", "", "", "", geometric_mean(unreduced), "", geometric_mean(default))
    row("Worst", "", "", "", min(unreduced), "", min(default))
    print()
    target("Times faster than the unreduced verifier, geometric mean", geometric_mean(unreduced), least=5)
    target("Times faster than the unreduced verifier, least", min(unreduced), least=1)
