"""These tools beside those of another build, on one task of each kind."""

import sys
from statistics import geometric_mean

from data import equations
from generation import FAMILIES
from measure import PROJECT, Bench, row, same, table, target


def tasks(bench: Bench) -> dict[str, str]:
    """A line of shell for each name. It starts with the tool to time."""
    bench.once(f"caesar {bench.model('queues', 4)} -output queues.aut && caesar {bench.model('kanban', 4)} -output kanban.aut && sync")
    formula = "init => al (after(input) => inev after(output))"
    lines = {f"counting {family} {size}": f"caesar -count {bench.model(family, size)}" for family, size in FAMILIES}
    lines |= {
        "writing scheduler 16": f"caesar {bench.model('scheduler', 16)} | cksum",
        "two workers, scheduler 17": f"caesar -count -workers 2 {bench.model('scheduler', 17)}",
        "diagrams, kanban 70": f"caesar -symbolic -count {bench.model('kanban', 70)}",
        "diagrams, philosophers 1000": f"caesar -symbolic -count {bench.model('philosophers', 1000)}",
        "reading 60,000 equations": f"caesar {bench.write('many.lotos', equations(20000))}",
        "a small protocol": f"caesar {PROJECT}/examples/abp/abp.lotos",
        "strong quotient": "aldebaran -strong -min queues.aut | cksum",
        "branching quotient": "aldebaran -branching -min queues.aut | cksum",
        "comparing a specification": f"aldebaran -safety {bench.model('kanban', 4)} kanban.aut",
        "a formula with a lasso": f"cleopatre kanban.aut -e '{formula}'; test $? = 1",
    }
    if bench.beem:
        lines |= {name: f"promela -count {bench.beem / name}.pml" for name in ["cambridge.4", "peterson.4", "hanoi.2"]}
    if bench.rec:
        lines |= {name: f"caesar {bench.rec / name}.lotos | cksum" for name in ["benchexpr20", "sieve2000"]}
    if bench.cubicle:
        lines |= {name: f"cubicle {bench.cubicle / name}.cub | head -n 1" for name in ["flash_nodata", "bakery_lamport_na"]}
    return lines


def beside_baseline(bench: Bench) -> None:
    if bench.baseline is None:
        sys.exit("--baseline must name a folder with the tools of another build")
    table("Beside another build", "Task", "That build", "This one", "Time over that build's")
    ratios: list[float] = []
    for name, line in tasks(bench).items():
        other, own = bench.side_by_side(f"{bench.baseline}/{line}", line)
        same(name, other.output, own.output)
        ratios.append(own.seconds / other.seconds)
        row(name, other, own, ratios[-1])
    print()
    target("Time over that build's, geometric mean", geometric_mean(ratios), most=1)
    target("Time over that build's, most", max(ratios), most=1.1)
