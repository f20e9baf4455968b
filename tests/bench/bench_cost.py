"""What each model costs with its defaults over a month of one series, beside R's auto.arima refit weekly."""
import json

import harness
from arima_peer import weekly_cpu_seconds

# R is at its fastest on the first; the last is a VM with several resources.
SERIES = ("services/nasa-requests.csv", "services/azure2019-cluster-cpu.csv", "vms/110.csv.gz")


def run() -> None:
    peers = {name: weekly_cpu_seconds([harness.trace(name)]) for name in SERIES}
    for name, seconds in peers.items():
        harness.report(f"auto.arima on {name}: CPU seconds", seconds)
    for line in harness.measure(harness.BUILD / "model-bytes").output.splitlines():
        model, kept = line.split()
