"""Decision diagrams on the nets of the Model Checking Contest, as PNML and as Promela, and on regular systems."""

import csv
import statistics
import sys

import nets_as_promela
from generation import COMPILE
from measure import Bench, Result, row, same, table, target

# These may take 30 times as long as SPIN takes for kanban 5, and the others twice as long.
LARGEST: list[str] = ["Kanban-PT-00500", "Kanban-PT-01000", "FMS-PT-00500"]
# A shorter time is mostly that of starting and reading.
SHORTEST: float = 0.1
# A net that is written as Promela is stopped after so many seconds.
PATIENCE: int = 8


def rounded(digits: str) -> str:
    return f"{int(digits[:3]) / 100:.1f}e{len(digits) - 1}"


def contest(bench: Bench) -> None:
    if bench.nets is None:
        sys.exit("--nets must name a folder with NAME.pnml and expected.tsv")
    with (bench.nets / "expected.tsv").open() as file:
        published = list(csv.DictReader(file, delimiter="\t"))
    bench.once(f"spin -a {bench.model('kanban', 5, 'pml')} && {COMPILE}")
    commands = ["./pan -m3000000 -w23 -E"]
    for net in published:
        path = bench.nets / f"{net['name']}.pnml"
        program = bench.write(f"{net['name']}.pml", nets_as_promela.promela(nets_as_promela.read(path)))
        commands += [f"caesar -symbolic -count {path}",
                     f"caesar -symbolic -deadlock {path}; test $? = {net['deadlocks']}",
                     f"timeout {PATIENCE} promela -symbolic -count {program} || test $? = 124"]
    spin, *results = bench.side_by_side(*commands)

    table("Petri nets", "Net", "States", "`-count`", "`-deadlock`", "`-count` as Promela")
    slowest: dict[bool, float] = {False: 0, True: 0}
    spellings: list[float] = []
    for place, net in enumerate(published):
        own: list[Result] = results[3 * place:3 * place + 3]
        count, deadlock, promela = own
        same(net["name"], count.output.strip(), f"{net['states']} states, {net['transitions']} transitions")
        if promela.output:
            same(f"{net['name']} as Promela", promela.output.split()[0], net["states"])
        row(net["name"].replace("-PT-", " ").removesuffix(" none"), rounded(net["states"]), count, deadlock,
            promela if promela.output else "stopped")
        is_large = net["name"] in LARGEST
        slowest[is_large] = max(slowest[is_large], count.seconds, deadlock.seconds)
        spellings.append(max(promela.seconds, SHORTEST) / min(max(count.seconds, SHORTEST), PATIENCE))
    row("kanban 5, by SPIN", "2.5e6", spin, "", "")
    print()
    target("The three largest, time over SPIN's, most", slowest[True] / spin.seconds, most=30)
    target("The others, time over SPIN's, most", slowest[False] / spin.seconds, most=2)
    target("The highest peak, GB", max(result.megabytes for result in results) / 1024, most=4)
    target(f"Promela, time over PNML's, with {SHORTEST} s for any less and {PATIENCE} s for any more, geometric mean", statistics.geometric_mean(spellings), most=2)


def kanban(bench: Bench) -> None:
    if bench.baseline is None:
        sys.exit("--baseline must name a folder with the tools of f3c2183")
    table("Kanban from LOTOS", "Model", "That build", "This one")
    arguments = f"caesar -symbolic -count {bench.model('kanban', 100)}"
    before, now = bench.side_by_side(f"{bench.baseline}/{arguments}", arguments)
    same("kanban 100", before.output, now.output)
    row("kanban 100", before, now)
    print()
    target("Times faster", before.seconds / now.seconds, least=5)
    target("Peak, MB", now.megabytes, most=30)


def regular(bench: Bench) -> None:
    if bench.regular is None:
        sys.exit("--regular must name a folder with philosophers.lotos and ring.lotos")
    bench.once(f"spin -a {bench.model('kanban', 5, 'pml')} && {COMPILE}")
    philosophers, ring = (f"caesar -symbolic {bench.regular}/{name}.lotos" for name in ("philosophers", "ring"))
    # Each has its command, and the most time that it may take, in units of SPIN's.
    tasks: dict[str, tuple[str, float]] = {
        "Counting 2^20 philosophers": (f"{philosophers} -count -root 'Table (20)'", 1),
        "A deadlock among 2^10000": (f"{philosophers} -deadlock -root 'Table (10000)'; test $? = 1", 3),
        "Counting a ring of 250": (f"{ring} -count -root 'Ring (250)'", 10),
    }
    spin, *results = bench.side_by_side("./pan -m3000000 -w23 -E", *(command for command, _ in tasks.values()))
    table("Regular systems", "Task", "Result", "Time over SPIN's")
    for name, result in zip(tasks, results):
        row(name, result, result.seconds / spin.seconds)
    row("kanban 5, by SPIN", spin, 1.0)
    print()
    for (name, (_, most)), result in zip(tasks.items(), results):
        target(f"{name}, time over SPIN's", result.seconds / spin.seconds, most=most)
