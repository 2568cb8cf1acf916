"""cleopatre on formulas of MCL, beside the time that it takes to load their graph."""

from measure import Bench, row, table, target

# None has alternation. Those that hold need all states.
FORMULAS: list[str] = [
    "[true*] <true> true",
    "[true*] <true* . OUTPUT> true",
    "[true* . INPUT . (not OUTPUT)*] <(not OUTPUT)* . OUTPUT> true",
    "[true*] [INPUT or OUTPUT] -|",
]


def beside_loading(bench: Bench) -> None:
    table("MCL", "Formula", "Verdict", "Result", "Time over that of loading")
    bench.once(f"caesar {bench.model('kanban', 5)} -output in.aut && sync")
    files = [bench.write(f"{number}.mcl", formula) for number, formula in enumerate(FORMULAS)]
    loading, *results = bench.side_by_side("cleopatre in.aut -e true", *(f"cleopatre in.aut {file}; test $? -le 1" for file in files))
    row("Loading alone", "", loading, 1.0)
    for formula, result in zip(FORMULAS, results):
        row(f"`{formula}`".replace("|", "\\|"), result.output.split()[0], result, result.seconds / loading.seconds)
    print()
    target("Time over that of loading, most", max(result.seconds for result in results) / loading.seconds, most=3)
