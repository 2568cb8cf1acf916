"""caesar on LNT, beside the same models in LOTOS and beside SPIN."""

from pathlib import Path

from generation import COMPILE, FAMILIES, size
from measure import Bench, row, same, table, target

SCENE: str = "mozart/scene9/composition.lnt"


def beside_lotos(bench: Bench, published: Path | None = None) -> None:
    table("LNT beside LOTOS", "Model", "States", "LOTOS", "LNT", "Time over that of LOTOS")
    ratios: list[float] = []
    for family, number in FAMILIES:
        lotos, lnt = bench.side_by_side(*(f"caesar -count {bench.model(family, number, language)} -threads 2"
                                          for language in ("lotos", "lnt")))
        same(family, size(lotos), size(lnt))
        ratios.append(lnt.seconds / lotos.seconds)
        row(f"{family} {number}", f"{size(lnt)[0]:,}", lotos, lnt, ratios[-1])
    print()
    target("Time over that of LOTOS, most", max(ratios), most=1.3)
    if published:
        beside_spin(bench, published)


def beside_spin(bench: Bench, published: Path) -> None:
    table("A published model in LNT", "Task", "Result")
    bench.once(f"spin -a {bench.model('kanban', 5, 'pml')} && {COMPILE}")
    spin, own = bench.side_by_side("./pan -m3000000 -w23 -E", f"caesar -count {published / SCENE} -threads 2")
    states, transitions = size(own)
    row(f"mozart's scene9, {states:,} states and {transitions:,} transitions", own)
    row("kanban 5, by SPIN", spin)
    print()
    target("scene9, time over SPIN's", own.seconds / spin.seconds, most=1)
