"""Runs the benchmarks named, or all: each bench_NAME.py has a function run()."""
import importlib
import sys
from pathlib import Path

import harness


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    names = sys.argv[1:] or known
    if unknown := set(names) - set(known):
        print(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}", file=sys.stderr)
        return 2
    for name in names:
        print(f"\n== {name}", flush=True)
        try:
            importlib.import_module(f"bench_{name}").run()
        except harness.Skipped as reason:
            print(f"skipped: {reason}")
    print(f"\n{len(harness.missed)} targets missed", *harness.missed, sep="\n  ")
    return 1 if harness.missed else 0


if __name__ == "__main__":
    sys.exit(main())
