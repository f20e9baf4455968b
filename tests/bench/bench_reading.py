"""Reading Bitbrains files: speed beside pandas, and growth with the size of the fleet."""
import gzip
import tempfile
from pathlib import Path

from harness import COMMAND, Run, measure, report, trace

REPEATS = 3

# Prints the CPU time of read_csv alone, without starting Python or importing pandas.
PANDAS = """
import pathlib, sys, time, pandas
paths = sorted(pathlib.Path(sys.argv[1]).iterdir())
start = time.process_time()
for path in paths:
    pandas.read_csv(path, sep=";")
print(time.process_time() - start)
"""


def read(folder: Path) -> Run:
    """All six resources into steps, the whole process counted."""
    runs = [measure(COMMAND, "inspect", "--brief", "--threads", 1, folder) for _ in range(REPEATS)]
    return min(runs, key=lambda one: one.cpu_seconds)


def beside_pandas(what: str, folder: Path) -> Run:
    ours = read(folder)
    theirs = min(float(measure("/usr/bin/python3", "-c", PANDAS, folder).output) for _ in range(REPEATS))
    report(f"reading 63 VMs, {what}: CPU seconds", ours.cpu_seconds)
    report(f"reading 63 VMs, {what}: times as fast as pandas' read_csv", theirs / ours.cpu_seconds,
           at_least=1)
    return ours


def run() -> None:
    vms = trace("vms")
    small = beside_pandas("gzipped", vms)
    with tempfile.TemporaryDirectory() as folder:
        for path in vms.iterdir():
            Path(folder, path.stem).write_bytes(gzip.decompress(path.read_bytes()))
        beside_pandas("plain", Path(folder))
    with tempfile.TemporaryDirectory() as folder:
        for copy in range(10):
            for path in vms.iterdir():
                Path(folder, f"{copy}-{path.name}").symlink_to(path)
        large = read(Path(folder))
    report("reading 630 VMs: CPU time over that of 63", large.cpu_seconds / small.cpu_seconds, at_most=12)
    report("reading 630 VMs: peak memory over that of 63", large.peak_bytes / small.peak_bytes, at_most=12)
    report("reading 630 VMs, all six resources: peak MB", large.peak_bytes / 1e6)
