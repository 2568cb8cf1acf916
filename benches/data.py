"""caesar-adt's evaluator and native code beside Maude."""

import sys
from statistics import geometric_mean

from measure import Bench, row, same, table, target


def beside_maude(bench: Bench) -> None:
    if bench.rec is None:
        sys.exit("--rec must name a folder with NAME.lotos and maude/NAME.maude")
    table("Rewriting", "Benchmark", "Maude", "Evaluator", "-native")
    ratios: list[tuple[float, float]] = []
    peak = 0.0
    for file in sorted((bench.rec / "maude").glob("*.maude")):
        caesar = f"caesar {bench.rec / file.stem}.lotos"
        bench.once(f"{caesar} -native")
        maude, evaluator, native = bench.side_by_side(f"ulimit -s hard; maude -no-banner -no-advise -batch {file}", caesar, f"{caesar} -native")
        same(file.stem, evaluator.output, native.output)
        same(file.stem, "result" in maude.output, True)
        row(file.stem, maude, evaluator, native)
        ratios.append((maude.seconds / evaluator.seconds, maude.seconds / native.seconds))
        peak = max(peak, evaluator.megabytes, native.megabytes)
    print()
    target("The evaluator, times faster as the geometric mean", geometric_mean(ratio[0] for ratio in ratios), least=1)
    target("-native, times faster as the geometric mean", geometric_mean(ratio[1] for ratio in ratios), least=5)
    target("The highest peak, GB", peak / 1024, most=1)


def equations(count: int) -> str:
    """A table of constants, and a chain of operations that call each other."""
    def numbered(template: str, joint: str) -> str:
        return joint.join(template.format(k=k, next=(k + 1) % count) for k in range(count))

    return f"""specification Many [a] : noexit library Natural endlib
type Many is Natural sorts Key opns {numbered('c{k}', ', ')} : -> Key  look, {numbered('f{k}', ', ')} : Key, Nat -> Nat
eqns forall key : Key, n : Nat ofsort Nat
{numbered('look (c{k}, n) = n + {k}; f{k} (key, 0) = look (key, 1); f{k} (key, Succ (n)) = f{next} (key, n);', chr(10))}
endtype behaviour a !f0 (c1, 5); stop endspec"""


def compiling(bench: Bench) -> None:
    table("Compiling equations", "Tool", "15,000 equations", "150,000 equations")
    files = [bench.write(f"many{count}.lotos", equations(count)) for count in (5000, 50000)]
    ratios: list[float] = []
    for tool in ["caesar", "caesar-adt"]:
        few, many = bench.side_by_side(*(f"{tool} {file} >/dev/null" for file in files))
        row(tool, few, many)
        ratios.append(many.seconds / few.seconds)
    print()
    target("Time for ten times the equations, most", max(ratios), most=15)
