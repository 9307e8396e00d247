"""Reruns the benchmarks of docs/benchmarks.md. Leave the machine otherwise idle."""

import argparse
import signal
import sys

from benchmarks.catalogue import BENCHMARKS, TARGETS, missed
from benchmarks.errors import BenchmarkError
from windsteward.terminal import print_json, print_table


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}")
    parser.add_argument(
        "--quick", action="store_true", help="shorter runs; with no name, the four against peers"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    asked = parser.parse_args()
    if unknown := [name for name in asked.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark '{unknown[0]}'; choose from {', '.join(BENCHMARKS)}")
    asked.names = asked.names or [
        name for name, benchmark in BENCHMARKS.items() if benchmark.is_quick or not asked.quick
    ]
    return asked


def _row(key: str, figure: float) -> list[str]:
    shown = f"{figure:,.0f}" if abs(figure) >= 100 else f"{figure:.3g}"
    if (target := TARGETS.get(key)) is None:
        return [key, shown, "", ""]
    return [key, shown, str(target), "met" if target.is_met(figure) else "MISSED"]


def main() -> None:
    asked = _arguments()
    # Unwinding ends the processes that a benchmark has started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
    figures: dict[str, float] = {}
    failures: dict[str, str] = {}
    for name in asked.names:
        benchmark = BENCHMARKS[name]
        print(f"{name}: {benchmark.title}", file=sys.stderr, flush=True)
        try:
            figures |= benchmark.run(asked.quick)
        except ModuleNotFoundError as error:
            failures[name] = f"it needs {error.name}; install with pip install -e '.[bench]'"
        except BenchmarkError as error:
            failures[name] = str(error)
            figures |= error.figures_so_far
    if asked.json:
        print_json(figures | {"missed": missed(figures), "failed": list(failures)})
    elif figures:
        rows = (_row(*item) for item in figures.items())
        print_table("Benchmarks", ["Figure", "Measured", "Target", ""], rows)
    # A slow machine may miss a target. Only a benchmark that could not be taken is an error.
    sys.exit("\n".join(f"error: {name}: {why}" for name, why in failures.items()) or 0)


if __name__ == "__main__":
    main()
