"""Energy and delay of each policy in SimGrid: the table in docs/simulation.md."""
import json

from harness import COMMAND, measure, report, trace

FIGURES = {
    "kwh": "energy, kWh",
    "active_hosts": "active hosts",
    "delay": "mean delay, s",
    "worst_delay": "mean delay on the worst VM, s",
    "migrations": "migrations",
    "unfinished": "core-seconds left unserved",
}


def run() -> None:
    done = measure(COMMAND, "simulate", "--engine", "simgrid", "--min", 0.025, "--json", trace("vms"))
    results = json.loads(done.output)
    print(results["note"])
    for row in results["results"]:
        for key, what in FIGURES.items():
            report(f"SimGrid, vms, {row['policy']}: {what}", row[key])
