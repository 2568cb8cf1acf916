#!/usr/bin/env python3
"""Print a place/transition net as Promela of one process: nets_as_promela.py NET.pnml.

The program has a state for each reachable marking. It may have fewer transitions than the net:
its steps have no labels, so those that lead from one marking to the same other count as one.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


@dataclass
class Transition:
    """The weights of its arcs, by the numbers of their places."""

    takes: Counter[int] = field(default_factory=Counter)
    gives: Counter[int] = field(default_factory=Counter)


@dataclass
class Net:
    marking: list[int]
    transitions: list[Transition]


@dataclass(frozen=True)
class Spelling:
    """One of the ways to write the same net."""

    scalar: str = "int"  # It must hold the most tokens that a place ever has.
    block: str = "d_step"
    array: bool = False


def nodes(parent: Element) -> Iterator[tuple[str, Element]]:
    """What stands in a net and on its pages, each with its tag."""
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "page":
            yield from nodes(child)
        else:
            yield tag, child


def number(node: Element, tag: str, default: int) -> int:
    text = node.findtext(f"{{*}}{tag}/{{*}}text")
    return default if text is None else int(text)


def read(path: Path) -> Net:
    net = ElementTree.parse(path).find("{*}net")
    if net is None or not net.get("type", "").endswith("ptnet"):
        raise ValueError(f"{path} has no place/transition net")
    marking: list[int] = []
    places: dict[str, int] = {}
    transitions: dict[str, Transition] = {}
    references: dict[str, str] = {}
    arcs: list[Element] = []
    for tag, node in nodes(net):
        if tag == "place":
            places[node.attrib["id"]] = len(marking)
            marking.append(number(node, "initialMarking", 0))
        elif tag == "transition":
            transitions[node.attrib["id"]] = Transition()
        elif tag in ("referencePlace", "referenceTransition"):
            references[node.attrib["id"]] = node.attrib["ref"]
        elif tag == "arc":
            arcs.append(node)

    def resolved(name: str) -> str:
        return resolved(references[name]) if name in references else name

    for arc in arcs:
        kind = arc.find("{*}type")
        if kind is not None and kind.get("value") != "normal":
            raise ValueError(f"{path}: the arc {arc.get('id')} is no ordinary one")
        source, target = resolved(arc.attrib["source"]), resolved(arc.attrib["target"])
        weight = number(arc, "inscription", 1)
        if source in places:
            transitions[target].takes[places[source]] += weight
        else:
            transitions[source].gives[places[target]] += weight
    return Net(marking, list(transitions.values()))


def option(transition: Transition, names: list[str], spelling: Spelling) -> str:
    tests = [f"{names[place]} >= {weight}" for place, weight in transition.takes.items()]
    changes: list[str] = []
    for place in sorted(transition.takes.keys() | transition.gives.keys()):
        name, change = names[place], transition.gives[place] - transition.takes[place]
        sign = "+" if change > 0 else "-"
        if change != 0 and spelling.scalar == "bool":
            changes.append(f"{name} = {'true' if change > 0 else 'false'}")
        elif abs(change) == 1:
            changes.append(f"{name}{sign}{sign}")
        elif change != 0:
            changes.append(f"{name} = {name} {sign} {abs(change)}")
    return f"{' && '.join(tests) or 'true'} -> {'; '.join(changes) or 'skip'}"


def promela(net: Net, spelling: Spelling = Spelling()) -> str:
    """A marking without transitions is an invalid end state."""
    if spelling.array:
        names = [f"p[{place}]" for place in range(len(net.marking))]
        tokens = ", ".join(map(str, net.marking))
        lines = [f"{spelling.scalar} p[{len(names)}] = {{ {tokens} }};"]
    else:
        names = [f"p{place}" for place in range(len(net.marking))]
        lines = [f"{spelling.scalar} {name} = {tokens};" for name, tokens in zip(names, net.marking)]
    options = [option(transition, names, spelling) for transition in net.transitions] or ["false"]
    lines += ["active proctype net() {", "  do"]
    lines += [f"  :: {spelling.block} {{ {text} }}" for text in options]
    lines += ["  od", "}"]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("net", type=Path)
    parser.add_argument("--scalar", choices=["bool", "byte", "short", "int"], default="int")
    parser.add_argument("--block", choices=["d_step", "atomic"], default="d_step")
    parser.add_argument("--array", action="store_true", help="keep all places in one array")
    flags = parser.parse_args()
    print(promela(read(flags.net), Spelling(flags.scalar, flags.block, flags.array)), end="")


if __name__ == "__main__":
    main()
