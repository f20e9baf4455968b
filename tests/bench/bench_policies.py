"""What the policies save and how they keep the SLA, scored by the referee."""
from pathlib import Path
from typing import Any

from harness import refereed, report, trace

Scores = dict[str, Any]

# Per SLA in percent: the least saving, and the least share of hosts within it.
PROMISES = {1.0: (45, 98), 5.0: (47, 98), 0.1: (25, 90)}


def simulate(traces: Path, policy: str, *options: str, sla: float = 1.0) -> Scores:
    floor = ["--min", "0.025"] if traces.name == "vms" else []
    arguments = ["simulate", "--policy", policy, "--sla", f"{sla}%", *floor, *options]
    return refereed(arguments, traces, sla / 100)[0]


def describe(name: str, scores: Scores, **bounds: dict[str, float]) -> None:
    for key in ("saving", "violations", "hosts_in_sla", "unmet"):
        report(f"{name}: {key.replace('_', ' ')}, %", 100 * scores[key], **bounds.get(key, {}))
    report(f"{name}: changes a day", scores["changes_per_day"], **bounds.get("changes", {}))


def least_hpa_capacity(traces: Path, violations: float, *options: str) -> float:
    """Bisects for the highest target with no more violations; infinite if there is none."""
    low, high, least = 0.0, 1.0, float("inf")
    for _ in range(8):
        target = (low + high) / 2
        scores = simulate(traces, "hpa", "--set", f"target={target}", *options)
        if scores["violations"] <= violations:
            low, least = target, min(least, scores["allocated"])
        else:
            high = target
    return least


def run() -> None:
    vms = trace("vms")
    for sla, (saving, hosts) in PROMISES.items():
        bounds: dict[str, dict[str, float]] = {
            "saving": {"at_least": saving}, "hosts_in_sla": {"at_least": hosts}}
        if sla == 1:
            bounds |= {"unmet": {"at_most": 0.28}, "changes": {"at_most": 24}}
        describe(f"sla at {sla:g}%", simulate(vms, "sla", sla=sla), **bounds)
    for changes in ("4", "1"):
        describe(f"sla at 1%, {changes} a day", simulate(vms, "sla", "--changes-per-day", changes))
    for sla in (5.0, 1.0):
        describe(f"margin with kswsvr at {sla:g}%", simulate(vms, "margin", "--model", "kswsvr", sla=sla),
                 saving={"at_least": 35}, violations={"at_most": sla})
    describe("hpa, target 70%", simulate(vms, "hpa"))
    describe("hpa, target 30%", simulate(vms, "hpa", "--set", "target=0.3"))
    describe("vpa", simulate(vms, "vpa"))
    describe("vpa, 99th percentile", simulate(vms, "vpa", "--set", "percentile=99"))

    capped = simulate(vms, "sla", "--capped")
    describe("sla at 1%, capped", capped, hosts_in_sla={"at_least": 95})
    report("sla at 1%, capped: capacity over hpa's with as few violations",
           capped["allocated"] / least_hpa_capacity(vms, capped["violations"], "--capped"), at_most=1)

    for path in sorted(trace("services").iterdir()):
        scores = simulate(path, "sla", "--lead", "15m")
        report(f"{path.stem}, lead 15m: violations, %", 100 * scores["violations"], at_most=1)
        report(f"{path.stem}, lead 15m: capacity over tuned hpa's",
               scores["allocated"] / least_hpa_capacity(path, scores["violations"], "--lead", "15m"),
               at_most=1)
