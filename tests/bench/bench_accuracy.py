"""The default model's accuracy and cost, scored by the referee."""
import json
from statistics import geometric_mean

import arima_peer
from harness import COMMAND, measure, refereed, report, trace


def own_scores(*arguments: object) -> dict[tuple[str, int], dict[str, float]]:
    results = json.loads(measure(COMMAND, "backtest", "--json", *arguments).output)["results"]
    return {(row["model"], row["horizon"]): row for row in results}


def run() -> None:
    vms = trace("vms")
    near, far = refereed(["backtest", "--model", "auto"], vms)
    report("auto, vms, 5 min: relative MAE", near["rel_mae"], at_most=0.60)
    report("auto, vms, 5 min: worst VM", near["worst_rel_mae"], at_most=1.02)
    report("auto, vms, 1 h: relative MAE", far["rel_mae"], at_most=0.80)

    alone = [refereed(["backtest", "--model", "auto"], path) for path in sorted(trace("services").iterdir())]
    for index, horizon in enumerate(("5 min", "1 h")):
        report(f"auto, services, each alone, {horizon}: relative MAE",
               geometric_mean(scores[index]["rel_mae"] for scores in alone), at_most=0.82)

    for (_, seconds), row in own_scores("--model", "auto", "--horizon", "5m,1h,6h,24h,48h", vms).items():
        bounds = (4, 6) if seconds <= 3600 else ()
        report(f"auto, vms, {seconds // 60} min: % above the 95% bound", 100 * (1 - row["coverage"]), *bounds)

    for resource in ("memory", "net_rx", "net_tx", "disk_read", "disk_write"):
        scores = own_scores("--model", "auto,ar", "--resource", resource, vms)
        for seconds in (300, 3600):
            rival = scores["ar", seconds]["rel_mae"]
            report(f"ar, vms, {resource}, {seconds // 60} min: relative MAE", rival)
            report(f"auto, vms, {resource}, {seconds // 60} min: relative MAE",
                   scores["auto", seconds]["rel_mae"], at_most=round(min(rival, 1), 3))

    ours = measure(COMMAND, "backtest", "--model", "auto", vms).cpu_seconds
    peer = arima_peer.weekly_cpu_seconds(sorted(vms.iterdir()))
    report("backtest of vms: CPU seconds", ours)
    report("auto.arima refit weekly on vms: CPU seconds", peer)
    report("auto.arima's CPU time over backtest's", peer / ours, at_least=15)
