"""The symbolic and the distributed engine."""

import re

from generation import COMPILE
from measure import Bench, row, same, table, target

SYMBOLIC: list[tuple[str, int]] = [("scheduler", 60), ("philosophers", 100), ("philosophers", 1000), ("kanban", 100), ("queues", 4)]
BREADTH_FIRST_SECONDS: int = 60
# For the estimate: what one machine has, and what its link carries in a second.
MEMORY: float = 64e9
BANDWIDTH: float = 1.25e9


def symbolic(bench: Bench) -> None:
    table("Decision diagrams", "Model", "States", "`caesar -symbolic -count`")
    bench.once(f"spin -a {bench.model('kanban', 5, 'pml')} && {COMPILE}")
    commands = [f"caesar -symbolic -count {bench.model(*model)}" for model in SYMBOLIC]
    spin, *results = bench.side_by_side("./pan -m3000000 -w23 -E", *commands)
    for (family, number), result in zip(SYMBOLIC, results):
        digits = result.output.split()[0]
        row(f"{family} {number}", f"{int(digits[:3]) / 100:.1f}e{len(digits) - 1}", result)
    breadth = bench.once(f"timeout {BREADTH_FIRST_SECONDS} {commands[3]} -bfs || test $? = 124")
    row("kanban 100 with `-bfs` (one run)", "", breadth if breadth.output else f"stopped after {BREADTH_FIRST_SECONDS} s")
    row("kanban 5, by SPIN", "2.5e6", spin)
    print()
    target(f"Saturation, times faster than breadth first{'' if breadth.output else ', at least'}", breadth.seconds / results[3].seconds, least=30)
    target("Time over SPIN's for kanban 5, most", max(result.seconds for result in results) / spin.seconds, most=1)
    target("The highest peak, GB", max(result.megabytes for result in results) / 1024, most=1)
    target("Time for 1,000 philosophers over that for 100", results[2].seconds / results[1].seconds, most=20)


def clusters(bench: Bench) -> None:
    table("Clusters", "scheduler 20, one thread each", "Time, and the largest peak", "Bytes sent a transition")
    count = f"caesar -count -stat -threads 1 {bench.model('scheduler', 20)}"
    names = {"The local engine": "", "1 worker": "-workers 1", "2 workers": "-workers 2", "4 workers": "-workers 4"}
    local, one, two, four = results = bench.side_by_side(*(f"{count} {flags} 2>&1" for flags in names.values()))
    counts = [re.findall(r"^(\d+) states, (\d+) transitions", result.output, re.MULTILINE)[0] for result in results]
    same("scheduler 20", *counts)
    states, transitions = map(int, counts[0])
    sent = [sum(map(int, re.findall(r"(\d+) bytes sent", result.output))) / transitions for result in results]
    for name, result, bytes_sent in zip(names, results, sent):
        row(name, result, bytes_sent)
    print()
    target("Two workers, times faster than one", one.seconds / two.seconds, least=1.4)
    target("Two workers, times faster than the local engine", local.seconds / two.seconds, least=1.4)
    target("The largest of four, memory over that of one", four.megabytes / one.megabytes, most=0.4)

    table("An estimate for larger clusters", "Machines", "States", "Transitions a second", "Load on a link")
    state_bytes, rate = one.megabytes * 2**20 / states, transitions / two.seconds / 2
    for machines in [16, 128]:
        # The filter of repeats catches less as a worker's share thins out, so here it catches none.
        load = rate * 8 * (machines - 1) / machines / BANDWIDTH
        row(machines, f"{machines * min(MEMORY * 0.8 / state_bytes, 3.2e9):.1e}", f"{machines * rate / max(load, 1):.1e}", f"{min(load, 1):.0%}")
