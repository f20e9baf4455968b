"""What each model costs with its defaults over a month of one series, beside R's auto.arima refit weekly."""
import harness
from arima_peer import weekly_cpu_seconds

# R is at its fastest on the first; the last is a VM with several resources.
SERIES = ("services/nasa-requests.csv", "services/azure2019-cluster-cpu.csv", "vms/110.csv.gz")


def backtest_seconds(model: str, name: str) -> float:
    """Of the whole command, whereas R's start and reading are left out."""
    command = (harness.COMMAND, "backtest", "--model", model, "--threads", 1, harness.trace(name))
    return harness.measure(*command).cpu_seconds


def run() -> None:
    peers = {name: weekly_cpu_seconds([harness.trace(name)]) for name in SERIES}
    for name, seconds in peers.items():
        harness.report(f"auto.arima on {name}: CPU seconds", seconds)
    for model, kept in map(str.split, harness.measure(harness.BUILD / "model-bytes").output.splitlines()):
        ratio = max(backtest_seconds(model, name) / seconds for name, seconds in peers.items())
        harness.report(f"{model}: CPU time over auto.arima's, on its worst series", ratio, at_most=3)
        harness.report(f"{model}: kB kept", int(kept) / 1000, at_most=512)
