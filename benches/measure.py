"""Times commands side by side, and prints tables of the results beside their targets."""

import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import models

PROJECT: Path = Path(__file__).resolve().parent.parent


@dataclass
class Result:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


@dataclass
class Bench:
    folder: Path
    runs: int
    # Quick commands are repeated for this long, since a few runs of them say little.
    least_seconds: float
    rec: Path | None
    cubicle: Path | None
    beem: Path | None
    baseline: Path | None
    graphs: Path | None
    nets: Path | None
    regular: Path | None

    def once(self, command: str, status: int = 0) -> Result:
        """Runs a line of shell. The memory is the peak of its largest process."""
        peak, output = self.folder / "peak", self.folder / "stdout"
        with output.open("wb") as file:
            start = time.perf_counter()
            done = subprocess.run(["time", "-q", "-f", "%M", "-o", str(peak), "bash", "-o", "pipefail", "-c", command],
                                  cwd=self.folder, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.PIPE, text=True)
            seconds = time.perf_counter() - start
        if done.returncode != status:
            sys.exit(f"{command}: status {done.returncode}\n{done.stderr}")
        with output.open(errors="replace") as file:
            return Result(seconds, int(peak.read_text()) / 1024, file.read(1 << 16))

    def side_by_side(self, *commands: str) -> list[Result]:
        """The medians of commands that take turns, so that they share the machine's moods."""
        rounds: list[list[Result]] = []
        start = time.perf_counter()
        while len(rounds) < self.runs or time.perf_counter() - start < self.least_seconds:
            rounds.append([self.once(command) for command in commands])
        return [Result(statistics.median(run.seconds for run in runs), statistics.median(run.megabytes for run in runs),
                       runs[0].output) for runs in zip(*rounds)]

    def briefly(self, commands: list[str], statuses: tuple[int, ...], runs: int) -> list[Result]:
        """As side_by_side, for thousands of commands that may take a millisecond: no shell, and no measure of memory."""
        output = self.folder / "stdout"
        times: list[list[float]] = [[] for _ in commands]
        outputs: list[str] = [""] * len(commands)
        while len(times[0]) < runs or sum(map(sum, times)) < self.least_seconds / 100:
            for place, command in enumerate(commands):
                with output.open("wb") as file:
                    start = time.perf_counter()
                    done = subprocess.run(command.split(), cwd=self.folder, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.PIPE)
                    times[place].append(time.perf_counter() - start)
                if done.returncode not in statuses:
                    sys.exit(f"{command}: status {done.returncode}\n{done.stderr.decode()}")
                with output.open(errors="replace") as file:
                    outputs[place] = file.read(1 << 10)
        return [Result(statistics.median(own), 0, said) for own, said in zip(times, outputs)]

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text)
        return name

    def model(self, family: str, size: int, language: str = "lotos") -> str:
        return self.write(f"{family}{size}.{language}", getattr(models.FAMILIES[family](size), language))


def same(what: str, *values: object) -> None:
    """A time counts only if the tools did the same work."""
    if any(value != values[0] for value in values):
        sys.exit(f"{what}: the results differ: {values}")


def table(title: str, *columns: str) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}", flush=True)


def row(*cells: object) -> None:
    print(f"| {' | '.join(f'{cell:.2f}' if isinstance(cell, float) else str(cell) for cell in cells)} |", flush=True)


def target(what: str, value: float, least: float = 0, most: float = float("inf")) -> None:
    bound = f"at least {least}" if least else f"at most {most}"
    print(f"- {what}: {value:.2f} (target: {bound}{'' if least <= value <= most else '; **missed**'})", flush=True)
