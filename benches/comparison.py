"""aldebaran on public graphs: each against its quotient and against itself with one edit."""

import gzip
import random
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from generation import COMPILE
from measure import PROJECT, Bench, Result, row, same, table, target

BISIMULATIONS: list[str] = ["strong", "branching", "divbranching", "delay", "observational", "taustar"]
SIMULATIONS: list[str] = ["simulation", "safety"]
TRACES: list[str] = ["trace", "weaktrace", "acceptance"]
METHODS: list[str] = ["", "-std", "-fly"]
EDITS: list[str] = ["relabel", "redirect", "drop", "add"]
MERC: Path = PROJECT / "benches/merc/target/release/merc-peer"
# The trace relations may explode. They are stopped here, and must then say so. They have no target, so one run will do.
TRACE_LIMIT: str = "-max-states 200000"
VERDICTS: tuple[int, ...] = (0, 1)
NO_VERDICT: int = 3


@dataclass
class Run:
    what: str
    seconds: float
    # The most that it should take.
    allowed: float
    merc: float | None


def mutant(text: str, edit: str, seed: str) -> str:
    """A graph with one transition edited."""
    header, *lines = text.strip().splitlines()
    initial, _, states = map(int, re.findall(r"\d+", header))
    chooser = random.Random(seed)

    def parts(line: str) -> tuple[str, str, str]:
        source, rest = line.strip()[1:-1].split(",", 1)
        label, end = rest.rsplit(",", 1)
        return source, label.strip(), end

    place = chooser.randrange(len(lines))
    source, label, end = parts(lines[place])
    other = chooser.choice(sorted({parts(line)[1] for line in lines} - {label}))
    anywhere = chooser.randrange(states)
    lines[place:place + 1] = {"relabel": [f"({source},{other},{end})"], "redirect": [f"({source},{label},{anywhere})"], "drop": [],
                              "add": [lines[place], f"({source},{label},{anywhere})"]}[edit]
    return "\n".join([f"des ({initial},{len(lines)},{states})", *lines, ""])


def first_line(result: Result) -> str:
    return result.output.partition("\n")[0]


def compare(bench: Bench, what: str, relation: str, other: str, unit: float) -> list[Run]:
    """Times each method on a.aut and another graph."""
    limit = TRACE_LIMIT if relation in TRACES else ""
    commands = [f"aldebaran -{relation} {method} {limit} a.aut {other}" for method in METHODS]
    if relation in BISIMULATIONS:
        commands += [f"aldebaran -{relation} -min {file}" for file in ["a.aut", other]]
    if relation in ["strong", "branching"]:
        commands.append(f"{MERC} {relation} compare a.aut {other}")
    results = bench.briefly(commands, (*VERDICTS, NO_VERDICT) if limit else VERDICTS, 1 if limit else bench.runs)
    own, reductions, merc = results[:3], results[3:5], results[5:]
    verdicts = [first_line(result) for result in own + merc if result.output]
    same(what, *verdicts, *(["TRUE"] if other == "quotient.aut" else []))
    allowed = 3 * sum(result.seconds for result in reductions) + 0.1 if reductions else unit
    return [Run(f"{what} -{relation} {method}".strip() + ("" if result.output else " (limit)"), result.seconds, allowed,
                merc[0].seconds if merc else None) for method, result in zip(METHODS, own)]


def mutants(bench: Bench) -> None:
    if not bench.graphs:
        sys.exit("this section needs --graphs")
    bench.once(f"cargo build --release --locked --manifest-path {PROJECT}/benches/merc/Cargo.toml")
    bench.once(f"spin -a {bench.model('kanban', 5, 'pml')} && {COMPILE}")
    unit = bench.side_by_side("./pan -m3000000 -w23 -E")[0].seconds
    runs: dict[str, list[Run]] = {relation: [] for relation in BISIMULATIONS + SIMULATIONS + TRACES}
    for path in sorted(bench.graphs.glob("*.aut*")):
        name = path.name.partition(".")[0]
        text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
        # merc knows the internal action only as i.
        text = re.sub(r',\s*"?tau"?\s*,', ',"i",', text)
        bench.write("a.aut", text)
        others = [bench.write(f"{edit}.aut", mutant(text, edit, f"{name} {edit}")) for edit in EDITS]
        for relation, own in runs.items():
            limit = TRACE_LIMIT if relation in TRACES else ""
            reduction = bench.briefly([f"aldebaran -{relation} -min {limit} a.aut"], (0, NO_VERDICT) if limit else (0,), 1 if limit else bench.runs)[0]
            if relation in SIMULATIONS:
                own.append(Run(f"{name} -{relation} -min", reduction.seconds, unit, None))
            if reduction.output:
                bench.once(f"aldebaran -{relation} -min a.aut -output quotient.aut")
            for other in others + (["quotient.aut"] if reduction.output else []):
                own += compare(bench, f"{name}, {other.removesuffix('.aut')}", relation, other, unit)
    report(runs, unit)


def report(runs: dict[str, list[Run]], unit: float) -> None:
    table("Comparing with mutants and quotients", "Relation", "Runs", "At a limit", "Slowest run", "Seconds")
    for relation, own in runs.items():
        slowest = max(own, key=lambda run: run.seconds)
        row(relation, len(own), sum(run.what.endswith("(limit)") for run in own), slowest.what, slowest.seconds)
    print(f"\nSPIN takes {unit:.1f} s for kanban 5.\n")
    bisimulations = [run for relation in BISIMULATIONS for run in runs[relation]]
    over_merc = {run.what: run.seconds / run.merc for run in bisimulations if run.merc}
    target("Bisimulations: time over three times both reductions and 0.1 s, most",
           max(run.seconds / run.allowed for run in bisimulations), most=1)
    target("Strong and branching: time over merc's bare verdict, most", max(over_merc.values()), most=1)
    target("The same, geometric mean", geometric_mean(over_merc.values()), most=1)
    target("Simulation and safety: time over SPIN's, most",
           max(run.seconds / unit for relation in SIMULATIONS for run in runs[relation]), most=1)
    for run in bisimulations:
        if run.seconds > run.allowed or over_merc.get(run.what, 0) > 1:
            print(f"- {run.what}: {run.seconds:.4f} s, against {run.allowed:.3f} s allowed and merc's {run.merc or 0:.4f} s")
