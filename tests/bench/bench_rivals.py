"""The default model beside every other, and beside RRDtool's Holt-Winters."""
import json
import math
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

from arima_peer import STEP, read_steps
from harness import COMMAND, measure, report, trace

DAY, WARMUP = 86400 // STEP, 7 * 86400 // STEP  # steps
START = 1_000_000_000 // STEP * STEP
ALPHA, BETA, GAMMA = 0.5, 0.0035, 0.1


def rrdtool_relative_mae(path: Path) -> float:
    """One step ahead. Unlike the models, it is given, and scored on, gaps filled with the step before."""
    steps = read_steps(path)
    with tempfile.TemporaryDirectory() as folder:
        rrd = f"{folder}/hw.rrd"
        script = [f"create {rrd} --start {START - STEP} --step {STEP} DS:v:GAUGE:{2 * STEP}:U:U "
                  f"RRA:HWPREDICT:{len(steps)}:{ALPHA}:{BETA}:{DAY}", f"tune {rrd} --gamma {GAMMA}"]
        for first in range(0, len(steps), DAY):
            day = enumerate(steps[first:first + DAY], first)
            script.append(f"update {rrd} " + " ".join(f"{START + i * STEP}:{value!r}" for i, value in day))
        subprocess.run(["rrdtool", "-"], input="\n".join(script) + "\n", text=True, check=True,
                       stdout=subprocess.DEVNULL)
        rows = measure("rrdtool", "fetch", rrd, "HWPREDICT", "-s", START - STEP,
                       "-e", START + (len(steps) - 1) * STEP - 1).output.splitlines()[2:]
    forecasts = [float(row.split()[1]) for row in rows]
    scored = [i for i in range(WARMUP, len(steps)) if math.isfinite(forecasts[i])]
    return (sum(abs(steps[i] - forecasts[i]) for i in scored)
            / sum(abs(steps[i] - steps[i - 1]) for i in scored))


def run() -> None:
    for name in ("services", "vms"):
        rows = json.loads(measure(COMMAND, "backtest", "--model", "all", "--json", trace(name)).output)
        scores = {(row["model"], row["horizon"]): row["rel_mae"] for row in rows["results"]}
        scores["RRDtool's HWPREDICT", STEP] = geometric_mean(map(rrdtool_relative_mae, trace(name).iterdir()))
        for (model, horizon), score in scores.items():
            best_rival = min(v for (other, h), v in scores.items() if h == horizon and other != "auto")
            report(f"{name}, {model}, {horizon // 60} min: relative MAE", score,
                   at_most=round(best_rival, 3) if model == "auto" else None)
