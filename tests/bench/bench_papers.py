"""The figures of docs/papers.md: each paper's settings and ablations on the nearest data at hand."""
import json
import tempfile
from pathlib import Path
from typing import Any

from harness import COMMAND, measure, report, trace

import numpy as np
from scipy import signal

ARRIVALS = "services/google2011-job-arrivals.csv"
CLUSTER_CPU = "services/google2011-job-cpu.csv"
NASA = "services/nasa-requests.csv"
PAPER = "preset=paper"


def backtest(path: Path, run: str, *options: str) -> list[dict[str, Any]]:
    """`run` is a model's name, then its settings. One result per horizon."""
    model, *settings = run.split()
    sets = [word for setting in settings for word in ("--set", setting)]
    output = measure(COMMAND, "backtest", "--model", model, *sets, *options, "--history", "30d", "--json",
                     path).output
    return list(json.loads(output)["results"])


def show(path: Path, run: str, scores: str, *options: str) -> None:
    for result in backtest(path, run, *options):
        for score in scores.split():
            value = result["nrmse"] ** 2 if score == "scaled_mse" else result[score]
            report(f"{path.stem[:18]}, {result['horizon'] // 60} min: {run}: {score}", value)


def variants(model: str, *ablations: str) -> list[str]:
    return [f"{model} {PAPER}", *(f"{model} {PAPER} {ablation}" for ablation in ablations), model]


def kswsvr() -> None:
    for run in *variants("kswsvr", "smoother=no", "weights=no"), *variants("svr"), "ar", f"bpnn {PAPER}":
        show(trace("services"), run, "rel_mae", "--horizon", "5m,25m", "--train", "70%")


def elm() -> None:
    for run in variants("elm", "scheme=random", "scheme=fixed", "experts=10", "choose_experts=yes"):
        for step in "5m", "60m":
            for name in CLUSTER_CPU, ARRIVALS:
                show(trace(name), run, "rel_mae", "--step", step, "--horizon", step, "--train", "70%")


def sdwf() -> None:
    plain = "clusters=1 local_pull=0 global_pull=1"
    for run in *variants("sdwf", "feedback=0", plain, f"feedback=0 {plain}"), "naive":
        for step in "5m", "60m":
            show(trace(NASA), run, "scaled_mse rel_rmse", "--step", step, "--horizon", step, "--train", "60%")


def distances() -> None:
    for run in f"elm {PAPER}", "elm", f"sdwf {PAPER} feedback=0", "sdwf":
        for distance in "error", "position":
            show(trace("services"), f"{run} distance={distance}", "rel_rmse",
                 "--horizon", "5m", "--train", "70%")


def sgwscn() -> None:
    options = "--horizon", "5m", "--train", "86%"
    for run in *variants("sgwscn", "filter=none", "filter=mean", "filter=median", "wavelet=no",
                         "filter=none wavelet=no", "shared_inputs=yes"), "arima", f"bpnn {PAPER}":
        show(trace(ARRIVALS), run, "r2 rel_rmse", *options)


def sgwscn_with_the_leak() -> None:
    """Smooth the whole trace first, forecast that, and score against what was measured."""
    times, values = np.loadtxt(trace(ARRIVALS), delimiter=",", skiprows=1, unpack=True)
    lift = np.ptp(values)  # the filter undershoots, and a negative sample would be a gap
    with tempfile.TemporaryDirectory() as folder:
        smoothed, dump = Path(folder, "smoothed.csv"), Path(folder, "dump.csv")
        np.savetxt(smoothed, np.column_stack([times, signal.savgol_filter(values, 5, 3) + lift]), "%d,%f",
                   header="time,value", comments="")
        backtest(smoothed, f"sgwscn {PAPER} filter=none wavelet=no", "--horizon", "5m", "--train", "86%",
                 "--dump", str(dump))
        scored, forecasts = np.loadtxt(dump, delimiter=",", skiprows=1, usecols=(3, 5), unpack=True)
    steps = np.searchsorted(times, scored)
    mse = np.mean((forecasts - lift - values[steps]) ** 2)
    report("sgwscn, no wavelet, on a trace smoothed beforehand: r2", 1 - mse / values[steps].var())
    report("sgwscn, no wavelet, on a trace smoothed beforehand: rel_rmse",
           np.sqrt(mse / np.mean((values[steps] - values[steps - 1]) ** 2)))


def run() -> None:
    for paper in kswsvr, elm, sdwf, distances, sgwscn, sgwscn_with_the_leak:
        paper()
