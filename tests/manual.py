#!/usr/bin/env python3
"""Run the examples of the manual, and compare what they print with what the pages show.

Run it from the project's root, with the folder of the tools:

    tests/manual.py target/release

In a page, a block fenced as `text NAME` is a file. A block fenced as `console` holds commands, each
after `$ ` and followed by what it prints on standard output and standard error. `echo $?` shows the
status of the command before. Each page runs in a folder of its own, with a copy of `examples`, and
must have a command before its first section.
"""

import argparse
import difflib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

TOOLS = ["aldebaran", "caesar", "caesar-adt", "cleopatre", "cubicle", "mec", "promela"]
# These pages are about the code or about measurements, and open with no command.
EXEMPT = {"architecture.md", "benchmarks.md", "library.md"}
TIMEOUT_SECONDS = 120
FENCED_BLOCK = re.compile(r"^```(?P<fence>[^\n]*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass
class File:
    """A file that a page shows, for its commands to read."""

    name: str
    text: str


@dataclass
class Command:
    """A command, and the output that the page shows for it."""

    line: str
    shown: str


class Failure(Exception):
    """Why a page does not pass."""


def commands_of(block: str) -> list[Command]:
    commands: list[Command] = []
    for line in block.splitlines():
        if line.startswith("$ "):
            commands.append(Command(line.removeprefix("$ "), ""))
        elif commands:
            commands[-1].shown += line + "\n"
        else:
            raise Failure(f"a console block must start with `$ `, not with: {line}")
    return commands


def steps_of(text: str) -> list[File | Command]:
    steps: list[File | Command] = []
    for block in FENCED_BLOCK.finditer(text):
        if block["fence"].startswith("text "):
            steps.append(File(block["fence"].removeprefix("text "), block["body"]))
        elif block["fence"] == "console":
            steps.extend(commands_of(block["body"]))
    return steps


def opens_with_example(text: str) -> bool:
    """Whether a command and some output of it come before the first section."""
    opening = text.split("\n## ")[0]
    return any(isinstance(step, Command) and step.shown.strip() for step in steps_of(opening))


def run(line: str, last_status: int, folder: Path, tools: Path) -> subprocess.CompletedProcess[str]:
    """Run a command in a shell of its own, in which `$?` starts as `last_status`."""
    try:
        return subprocess.run(
            ["sh", "-c", f"(exit {last_status}); {line}"],
            cwd=folder,
            env={**os.environ, "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=TIMEOUT_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"$ {line}\ndid not end within {TIMEOUT_SECONDS} seconds") from None


def compare(command: Command, printed: str) -> None:
    shown_lines = command.shown.rstrip().splitlines()
    printed_lines = printed.rstrip().splitlines()
    if shown_lines != printed_lines:
        difference = difflib.unified_diff(shown_lines, printed_lines, "shown", "printed", lineterm="")
        raise Failure("\n".join([f"$ {command.line}", *difference]))


def check(page: Path, tools: Path) -> None:
    text = page.read_text(encoding="utf-8")
    if not opens_with_example(text):
        raise Failure("there is no command with its output before the first section")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree("examples", folder / "examples")
        status = 0
        for step in steps_of(text):
            if isinstance(step, File):
                (folder / step.name).write_text(step.text, encoding="utf-8")
            else:
                result = run(step.line, status, folder, tools)
                compare(step, result.stdout)
                status = result.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the examples of the manual against the tools.")
    parser.add_argument("tools", type=Path, help="the folder of the tools, such as target/release")
    tools: Path = parser.parse_args().tools.resolve()
    # Without this, an installed tool further along the PATH could stand in for a missing one.
    missing = [tool for tool in TOOLS if shutil.which(tool, path=tools) is None]
    if missing:
        parser.error(f"{tools} lacks {', '.join(missing)}")
    pages = [page for page in sorted(Path("docs").glob("*.md")) if page.name not in EXEMPT]
    if not pages:
        parser.error("there is no page in docs/; run this from the project's root")

    pages.append(Path("README.md"))

    failed = 0
    for page in pages:
        try:
            check(page, tools)
            print(f"ok      {page}")
        except Failure as failure:
            print(f"FAILED  {page}\n{failure}")
            failed += 1
    print(f"{len(pages) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
