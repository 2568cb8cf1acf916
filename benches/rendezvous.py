"""Rendezvous with data beside another build: rel/REL, and the five families that must not pay for it."""

import subprocess
import sys

from generation import FAMILIES, size
from measure import PROJECT, Bench, Result, row, same, table, target

# The example as it was released, with room for four receivers.
RELEASE: str = "f3c2183"
STATES: int = 19_425_215


def released_example(bench: Bench) -> str:
    for name in ["PACKETS.lib", "relrel.lotos"]:
        shown = subprocess.run(["git", "show", f"{RELEASE}:examples/rel-rel/{name}"], cwd=PROJECT, check=True, stdout=subprocess.PIPE, text=True)
        bench.write(name, shown.stdout)
    return "relrel.lotos -root 'RelRel (2, 3, correct)'"


def beside_baseline(bench: Bench) -> None:
    if bench.baseline is None:
        sys.exit(f"--baseline must name a folder with the tools of {RELEASE}")
    table("Rendezvous with data", "Model", "States", "That build", "This one", "Time over that build's")
    models = {"rel/REL, 2 receivers, 3 messages": released_example(bench)}
    models |= {f"{family} {number}": bench.model(family, number) for family, number in FAMILIES}
    runs: list[tuple[Result, Result]] = []
    for name, model in models.items():
        other, own = bench.side_by_side(f"{bench.baseline}/caesar -count {model}", f"caesar -count {model}")
        same(name, other.output, own.output)
        row(name, f"{size(own)[0]:,}", other, own, own.seconds / other.seconds)
        runs.append((other, own))
    (other, own), *families = runs
    same("rel/REL", size(own)[0], STATES)
    print()
    target("rel/REL, times faster", other.seconds / own.seconds, least=3)
    target("rel/REL, memory over that build's", own.megabytes / other.megabytes, most=1)
    target("The five families, time over that build's, most", max(new.seconds / old.seconds for old, new in families), most=1.1)
