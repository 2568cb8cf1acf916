"""promela beside SPIN, and cubicle on Cubicle's models."""

import csv
import re
import sys

from generation import COMPILE
from measure import PROJECT, Bench, row, same, table, target

EXAMPLES: list[str] = ["cambridge", "dtp", "sort", "LTL/pftp"]
# cambridge breaks its own xr and xs claims, at which SPIN would stop unless told not to check them.
REDUCING: str = COMPILE.replace("-DNOREDUCE", "-DXUSAFE")


def promela(bench: Bench) -> None:
    table("Promela", "Program", "States", "SPIN, compiled and run", "promela", "Times faster", "SPIN with its reductions")
    ratios: list[float] = []
    for name in EXAMPLES:
        bench.once(f"cp $(dpkg -L spin | grep Examples/{name}.pml) m.pml")
        run = "./pan -m1000000 -w22 -E"
        plain, reduced, own = bench.side_by_side(f"spin -o1 -o2 -o3 -a m.pml && {COMPILE} && {run}",
                                                 f"spin -a m.pml && {REDUCING} && {run}", "promela -count m.pml")
        stored = [int(re.findall(r"(\d+) states, stored", result.output)[0]) for result in (plain, reduced)]
        same(name, stored[0], int(own.output.split()[0]))
        same(name, "Search not completed" in plain.output + reduced.output, False)
        ratios.append(plain.seconds / own.seconds)
        row(name.split("/")[-1], f"{stored[0]:,}", plain, own, ratios[-1], f"{reduced.seconds:.2f} s, {stored[1]:,} states")
    print()
    target("Times faster, least", min(ratios), least=1)

    table("CTL on diagrams", "Program", "Formula", "Verdict", "`promela -symbolic`")
    checks = [("philosophers", 40, "AG (philosopher[0]@hungry -> EF philosopher[0]@eating)", "valid"),
              ("philosophers", 40, "AG (philosopher[0]@hungry -> AF philosopher[0]@eating)", "false"),
              ("leader", 15, "AG leaders <= 1", "valid"), ("leader", 15, "AF leaders == 1", "valid")]
    results = bench.side_by_side(*(f"promela -symbolic -DN={size} -ctl '{formula}' {PROJECT}/examples/promela/{name}.pml; test $? -le 1"
                                   for name, size, formula, _ in checks))
    for (name, size, formula, verdict), result in zip(checks, results):
        same(formula, result.output.splitlines()[0], f"{formula}: {verdict}")
        row(f"{name} {size}", f"`{formula}`", verdict, result)
    print()
    target("The highest peak, GB", max(result.megabytes for result in results) / 1024, most=1)


def cubicle(bench: Bench) -> None:
    if bench.cubicle is None:
        sys.exit("--cubicle must name a folder with NAME.cub and expected.tsv")
    table("Any number of processes", "Model", "Verdict", "cubicle, s", "Cubicle `-brab 2` on another run, s")
    with (bench.cubicle / "expected.tsv").open() as file:
        models = list(csv.DictReader(file, delimiter="\t"))
    results = bench.side_by_side(*(f"cubicle {bench.cubicle / model['name']}.cub; test $? -le 1" for model in models))
    for model, result in zip(models, results):
        same(model["name"], result.output.split()[0], model["verdict"])
        row(model["name"], model["verdict"], result.seconds, model["cubicle_brab2_seconds"])
    totals = sum(result.seconds for result in results), sum(float(model["cubicle_brab2_seconds"]) for model in models)
    row("All", "", *totals)
    print()
    guessing, plain = bench.side_by_side(*(f"cubicle {flags} {bench.cubicle}/german.cub" for flags in ["", "-no-synthesis"]))
    target("The total over Cubicle's", totals[0] / totals[1], most=0.33)
    target(f"german, times faster with synthesis ({guessing.seconds:.3f} s) than without ({plain.seconds:.2f} s)", plain.seconds / guessing.seconds, least=50)
