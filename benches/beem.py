"""promela beside SPIN, on models of the BEEM benchmark."""

import re
import sys
from statistics import geometric_mean

from generation import COMPILE, size
from measure import Bench, Result, row, same, table, target

# Without -A, SPIN would stop at a failed assertion.
RUN: str = "-m3000000 -w23 -E -A"


def stored(verifier: Result) -> int:
    return int(re.findall(r"(\d+) states, stored", verifier.output)[0])


def beside_spin(bench: Bench) -> None:
    if bench.beem is None:
        sys.exit("--beem must name a folder with NAME.pml and expected.tsv")
    table("Promela models of BEEM", "Model", "States", "`-count`", "SPIN, unreduced", "Times faster",
          "Reduced states", "SPIN's", "`-count -reduce`", "SPIN, by default", "Times faster")
    unreduced: list[float] = []
    default: list[float] = []
    shares: list[float] = []
    for line in (bench.beem / "expected.tsv").read_text().splitlines()[1:]:
        name, states, *_ = line.split("\t")
        bench.write("m.pml", (bench.beem / f"{name}.pml").read_text())
        bench.once(f"spin -o1 -o2 -o3 -a m.pml && {COMPILE} && mv pan unreduced")
        bench.once(f"spin -a m.pml && {COMPILE.replace('-DNOREDUCE', '')} && mv pan default")
        count = "promela -count -threads 2 m.pml"
        own, whole, own_reduced, reduced = bench.side_by_side(count, f"./unreduced {RUN}", f"{count} -reduce", f"./default {RUN}")
        same(name, int(states), size(own)[0], stored(whole))
        same(name, "Search not completed" in whole.output + reduced.output, False)
        unreduced.append(whole.seconds / own.seconds)
        default.append(reduced.seconds / own_reduced.seconds)
        shares.append(size(own_reduced)[0] / stored(reduced))
        row(name, f"{int(states):,}", own, whole, unreduced[-1],
            f"{size(own_reduced)[0]:,}", f"{stored(reduced):,}", own_reduced, reduced, default[-1])
    row("Geometric mean", "", "", "", geometric_mean(unreduced), "", "", "", "", geometric_mean(default))
    row("Worst", "", "", "", min(unreduced), "", "", "", "", min(default))
    print()
    target("Times faster than the unreduced verifier, geometric mean", geometric_mean(unreduced), least=5)
    target("Times faster than the unreduced verifier, least", min(unreduced), least=1)
    target("With reduction, times faster than SPIN by default, geometric mean", geometric_mean(default), least=3)
    target("With reduction, times faster than SPIN by default, least", min(default), least=1)
    target("Reduced states over SPIN's, geometric mean", geometric_mean(shares), most=1)
