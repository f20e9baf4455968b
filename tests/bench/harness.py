"""What the benchmarks share: paths, timing, the referee, and lines of results."""
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Both sides of every comparison get one thread. Set before NumPy is imported.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
COMMAND = BUILD / "collectd-forecast"
TRACES = Path(os.environ.get("TRACES", ROOT.parent / "shared" / "traces")).resolve()

missed: list[str] = []


class Skipped(Exception):
    """The benchmark cannot run here."""


def trace(name: str) -> Path:
    if not (TRACES / name).exists():
        raise Skipped(f"no {name} in {TRACES}; set TRACES")
    return TRACES / name


@dataclass
class Run:
    output: str
    cpu_seconds: float
    peak_bytes: int


def measure(*command: object) -> Run:
    """Run a program to its end."""
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return Run(output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def refereed(arguments: list[str], traces: Path, sla: float | None = None) -> list[dict[str, Any]]:
    """Run backtest or simulate, and have the referee beside the traces score its dump."""
    with tempfile.NamedTemporaryFile(suffix=".csv") as dump:
        measure(COMMAND, *arguments, "--dump", dump.name, traces)
        kind = ["forecast"] if sla is None else ["allocation", "--sla", str(sla)]
        scores = measure("/usr/bin/python3", trace("../referee.py"), *kind, dump.name, traces)
    return [json.loads(line) for line in scores.output.splitlines()]


def report(what: str, value: float, at_least: float | None = None, at_most: float | None = None) -> None:
    """Print a figure, and whether it meets its target if it has one."""
    bounds = [f"{word} {bound:g}" for word, bound in (("at least", at_least), ("at most", at_most))
              if bound is not None]
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    verdict = f"  {'ok' if met else 'MISSED'}: {', '.join(bounds)}" if bounds else ""
    print(f"{what:<68}{value:>10.4g}{verdict}", flush=True)
    if not met:
        missed.append(what)
