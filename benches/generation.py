"""caesar beside SPIN's compiled verifier."""

import re
from statistics import geometric_mean

from measure import PROJECT, Bench, Result, row, same, table, target

FAMILIES: list[tuple[str, int]] = [("scheduler", 16), ("philosophers", 10), ("kanban", 5), ("queues", 4), ("hanoi", 13)]
COMPILE: str = "gcc -O2 -DSAFETY -DNOREDUCE -DNOFAIR -DNOBOUNDCHECK -DNOCLAIM -w pan.c -o pan"


def size(result: Result) -> tuple[int, int]:
    states, transitions = re.findall(r"\d+", result.output)
    return int(states), int(transitions)


def beside_spin(bench: Bench) -> None:
    table("Counting states", "Model", "States", "SPIN", "caesar", "Times faster")
    rows: list[tuple[Result, Result]] = []
    for family, number in FAMILIES:
        bench.once(f"spin -a {bench.model(family, number, 'pml')} && {COMPILE}")
        count = f"caesar -count {bench.model(family, number)} -threads 2"
        commands = ["./pan -m3000000 -w23 -E", count]
        if family == "hanoi":
            bench.once(f"{count} -native")
            commands.append(f"{count} -native")
        spin, own, *native = bench.side_by_side(*commands)
        stored = re.findall(r"(\d+) states, stored", spin.output)[0]
        same(family, int(stored), *(size(result)[0] for result in [own, *native]))
        for flag, result in zip(["", ", `-native`"], [own, *native]):
            row(f"{family} {number}{flag}", f"{size(result)[0]:,}", spin, result, spin.seconds / result.seconds)
        rows.append((spin, own))
    print()
    ratios = [spin.seconds / own.seconds for spin, own in rows]
    target("Times faster, geometric mean of the first four", geometric_mean(ratios[:4]), least=5)
    target("Times faster, least of the first four", min(ratios[:4]), least=3)
    target("hanoi, time over SPIN's", 1 / ratios[4], most=2)
    target("hanoi with -native, time over SPIN's", native[0].seconds / spin.seconds, most=1)
    target("Bytes a state beyond 30 MB, most of the first three",
           max((own.megabytes - 30) * 2**20 / size(own)[0] for _, own in rows[:3]), most=24)


def threads(bench: Bench) -> None:
    """Two whole runs at once share nothing, and so show what the machine's second core is worth."""
    table("Two threads", "Model", "One thread", "Two threads", "Gain", "Gain of two separate runs", "Share of that",
          "Gain of two workers")
    counts = {f"{family} {number}": f"caesar -count {bench.model(family, number)}" for family, number in FAMILIES[:3]}
    if bench.beem:
        names = [line.split("\t")[0] for line in (bench.beem / "expected.tsv").read_text().splitlines()[1:]]
        counts |= {name: f"promela -count {bench.beem / name}.pml" for name in names}
    shares: list[float] = []
    for name, line in counts.items():
        count = f"{line} -threads"
        one, two, apart, workers = bench.side_by_side(f"{count} 1", f"{count} 2", f"{count} 1 & {count} 1; wait $!", f"{count} 1 -workers 2")
        same(name, one.output, two.output, workers.output)
        shares.append(apart.seconds / two.seconds / 2)
        row(name, one, two, one.seconds / two.seconds, 2 * one.seconds / apart.seconds, shares[-1], one.seconds / workers.seconds)
    print()
    target("Share of the gain of two separate runs, geometric mean", geometric_mean(shares), least=0.85)
    target("The same, least", min(shares), least=0.85)


def writing(bench: Bench) -> None:
    table("Writing the graph", "Model", "-count", "To a file", "To a pipe")
    ratios: list[float] = []
    for family, number in FAMILIES:
        caesar = f"caesar -threads 2 {bench.model(family, number)}"
        results = bench.side_by_side(f"{caesar} -count", f"{caesar} -output out.aut", f"{caesar} | cat >/dev/null", "rm out.aut")
        row(f"{family} {number}", *results[:3])
        ratios += [result.seconds / results[0].seconds for result in results[1:3]]
    print()
    target("Time to a file over that of -count, most", max(ratios[0::2]), most=3)
    target("Time to a pipe over that of -count, most", max(ratios[1::2]), most=3)


def extremes(bench: Bench) -> None:
    table("Small and large", "Task", "Result")
    bench.once(f"spin -a {bench.model('scheduler', 4, 'pml')}")
    abp = PROJECT / "examples/abp"
    verdict, compiling, small = bench.side_by_side(f"caesar {abp}/abp.lotos | aldebaran -safety {abp}/service.aut", COMPILE,
                                                   f"caesar -count {bench.model('scheduler', 16)}")
    large = bench.once(f"caesar -count {bench.model('scheduler', 22)}")
    same("scheduler 22", size(large)[0], 3 * 22 * 2**21 + 1)
    row("The alternating bit protocol, from text to verdict", f"{verdict.seconds * 1000:.0f} ms")
    row("Compiling SPIN's verifier for scheduler 4", f"{compiling.seconds * 1000:.0f} ms")
    row(f"scheduler 22, {size(large)[0]:,} states (one run)", large)
    print()
    target("Time to the verdict over that of compiling", verdict.seconds / compiling.seconds, most=1)
    target("scheduler 22, GB", large.megabytes / 1024, most=4)
    target("Its time a transition over that of scheduler 16", large.seconds / size(large)[1] / (small.seconds / size(small)[1]), most=2)


def passes(bench: Bench) -> None:
    table("What the optimiser saves", "Example", "Passes", "Net", "Graph")
    examples = {"abp": f"{PROJECT}/examples/abp/abp.lotos",
                "rel-rel, one message": f"{PROJECT}/examples/rel-rel/relrel.lotos -root 'RelRel (2, 1, correct)'"}
    for name, specification in examples.items():
        for flags in ["-no-optimise", "-skip resets", "", "-safety"]:
            said = bench.once(f"caesar -count -stat {specification} {flags} 2>&1").output
            row(name, f"`{flags}`" if flags else "all", re.findall(r"optimise .*? s  (.*)", said)[0], said.splitlines()[0])
