"""Runs the benchmarks named, or all: each bench_NAME.py has a function run()."""
import importlib
import subprocess
import sys
from pathlib import Path

import harness


def run_one(name: str) -> int:
    print(f"\n== {name}", flush=True)
    try:
        importlib.import_module(f"bench_{name}").run()
    except harness.Skipped as reason:
        print(f"skipped: {reason}")
    return 1 if harness.missed else 0


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    names = sys.argv[1:] or known
    if unknown := set(names) - set(known):
        print(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}", file=sys.stderr)
        return 2
    if len(names) == 1:
        return run_one(names[0])
    # Each in a process of its own, since a child's peak memory starts from its parent's.
    failed = [name for name in names if subprocess.run([sys.executable, __file__, name]).returncode != 0]
    print(f"\nFailed or missed a target: {', '.join(failed) or 'none'}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
