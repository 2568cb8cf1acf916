"""Deep faults beside SPIN, and what looking for them costs a search that finds none."""

import re

import models
from generation import COMPILE
from measure import Bench, Result, row, same, table, target

# Each step turns `rope`, so no order of steps can be left out.
CLIMBERS: str = """byte height[5]; bit rope;
active [5] proctype climber() {
  do
  :: d_step { height[_pid] < 120 -> height[_pid]++; rope = 1 - rope }
  :: d_step { GUARD -> assert(false) }
  od
}
"""
RUNNERS: str = """active [6] proctype runner() {
  byte lap;
  do :: lap < 200 -> lap++ :: else -> break od;
  assert(false)
}
"""
SPIN_SECONDS: int = 20


def philosophers(count: int) -> str:
    """Without their label `end`, so that to stop is a fault."""
    return models.philosophers(count).pml.replace("end:", "")


def steps(result: Result) -> str:
    return re.findall(r"after (\d+) step", result.output)[0]


def deep(bench: Bench) -> None:
    table("Deep faults", "Model", "promela", "Steps", "SPIN, by default", "Steps", "Compiling SPIN's verifier")
    programs = {
        "runners": RUNNERS,
        "one climber at the top": CLIMBERS.replace("GUARD", "height[_pid] == 120"),
        "all climbers at the top": CLIMBERS.replace("GUARD", " && ".join(f"height[{k}] == 120" for k in range(5))),
        "philosophers 30": philosophers(30),
        "philosophers 100": philosophers(100),
    }
    for name, text in programs.items():
        bench.write("m.pml", text)
        compiling = bench.once(f"spin -a m.pml && {COMPILE.replace('-DNOREDUCE', '')}")
        [own] = bench.side_by_side("promela -threads 2 m.pml; test $? = 1")
        spin = bench.once(f"timeout {SPIN_SECONDS} ./pan -m3000000 -w23 -n; true")
        depths = re.findall(r"^pan:1: .*\(at depth (\d+)\)", spin.output, re.MULTILINE)
        found = [spin, depths[0]] if depths else [f"nothing in {spin.seconds:.0f} s", ""]
        row(name, own, steps(own), *found, f"{compiling.seconds:.2f} s")

    table("Searching where there is no fault", "Model", "Breadth first alone", "With probes", "Time", "With reduction too")
    ratios: list[float] = []
    for family, number in [("scheduler", 18), ("kanban", 6), ("queues", 4), ("hanoi", 14)]:
        search = f"promela -threads 2 {bench.model(family, number, 'pml')}"
        alone, probed, reduced = bench.side_by_side(f"{search} -no-reduce -shortest", f"{search} -no-reduce", search)
        same(family, alone.output, probed.output, reduced.output)
        ratios.append(probed.seconds / alone.seconds)
        row(f"{family} {number}", alone, probed, ratios[-1], reduced)
    print()
    target("Time with probes over that without, most", max(ratios), most=1.1)
