"""aldebaran -compose, where the plain way cannot finish and where it can."""

import re

from measure import PROJECT, Bench, row, same, table, target

CELL = 'des (0, 2, 2)\n(0, "a", 1)\n(1, "b", 0)\n'
CYCLER = 'des (0, 6, 5)\n(0, "g", 1)\n(1, "a", 2)\n(2, "h", 3)\n(3, i, 0)\n(2, i, 4)\n(4, "h", 0)\n'


def chain(bench: Bench, size: int) -> list[str]:
    """A chain of one-place buffers, in LOTOS and as a network."""
    gates = ["put", *(f"m{number}" for number in range(1, size)), "get"]

    def composed(cell: str) -> str:
        links = "".join(f"{cell.format(gates[k], gates[k + 1])} |[{gates[k + 1]}]|\n" for k in range(size - 1))
        return f"hide {', '.join(gates[1:-1])} in\n{links}{cell.format(gates[-2], gates[-1])}\n"

    bench.write("cell.aut", CELL)
    lotos = (f"specification Chain [put, get] : noexit behaviour\n{composed('Cell [{}, {}]')}"
             "where process Cell [a, b] : noexit := a; b; Cell [a, b] endproc endspec\n")
    return [bench.write("chain.lotos", lotos), bench.write("chain.exp", composed('rename a -> {}, b -> {} in "cell.aut" end rename'))]


def scheduler_network(bench: Bench, size: int) -> str:
    bench.write("cycler.aut", CYCLER)
    bench.write("start.aut", 'des (0, 1, 2)\n(0, "g0", 1)\n')
    cyclers = [f'rename g -> g{k}, h -> g{(k + 1) % size}, a -> a{k} in "cycler.aut" end rename' for k in range(size)]
    ring = "".join(f"{cyclers[k]} |[g{k + 1}]|\n" for k in range(1, size - 1)) + cyclers[-1]
    hidden = ", ".join(f"g{k}" for k in range(size))
    return bench.write("scheduler.exp", f'hide {hidden} in {cyclers[0]} |[g0, g1]| ("start.aut" ||| ({ring}))\n')


def size_of(header: str) -> str:
    _, transitions, states = re.findall(r"\d+", header)
    return f"{int(states):,} / {int(transitions):,}"


def beyond_the_plain_way(bench: Bench) -> None:
    table("Reducing modulo branching bisimulation with -compose", "Model", "Quotient", "Largest graph", "Time")
    lotos, network = chain(bench, 30)
    cases = {"scheduler 100, a0 and a1 visible, in LOTOS": (f"{bench.model('scheduler', 100)} -keep-gates a0,a1", "2 / 2"),
             "The same as a network": (f"{scheduler_network(bench, 100)} -keep-gates a0,a1", "2 / 2"),
             "30 one-place buffers, in LOTOS": (lotos, "31 / 60"),
             "The same buffers as a network": (network, "31 / 60")}
    largest: list[int] = []
    seconds: list[float] = []
    for name, (arguments, expected) in cases.items():
        [result] = bench.side_by_side(f"aldebaran -branching -min -compose -stat {arguments} -output out.aut 2>plan "
                                      "&& head -n1 out.aut && grep largest plan")
        header, last = result.output.splitlines()
        same(name, size_of(header), expected)
        largest.append(int(re.findall(r"\d+", last)[0]))
        seconds.append(result.seconds)
        row(name, expected, f"{largest[-1]:,} states", result)
    print()
    target("States of the largest graph, most", max(largest), most=1_000_000)
    target("Seconds, most", max(seconds), most=3)


def beside_the_plain_way(bench: Bench) -> None:
    table("Reducing with and without -compose", "Model", "Quotient", "Plain", "-compose", "Times as long")
    cases = {"kanban 5, input and output visible, branching": f"-branching {bench.model('kanban', 5)} -keep-gates input,output",
             "queues 4, branching": f"-branching {bench.model('queues', 4)}",
             "scheduler 14, strong": f"-strong {bench.model('scheduler', 14)}",
             "philosophers 8, branching": f"-branching {bench.model('philosophers', 8)}",
             "rel/REL, branching": f"-branching {PROJECT}/examples/rel-rel/relrel.lotos -root 'RelRel (2, 2, correct)'"}
    ratios: list[float] = []
    for name, arguments in cases.items():
        plain, composed = bench.side_by_side(*(f"aldebaran -min {flag} {arguments} -output out.aut && head -n1 out.aut"
                                               for flag in ["", "-compose"]))
        same(name, size_of(plain.output), size_of(composed.output))
        ratios.append(composed.seconds / plain.seconds)
        row(name, size_of(plain.output), plain, composed, ratios[-1])
    print()
    target("Time with -compose over that without, most", max(ratios), most=4)


def composition(bench: Bench) -> None:
    beyond_the_plain_way(bench)
    beside_the_plain_way(bench)
