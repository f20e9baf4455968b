"""arima beside R: its speed with the order chosen weekly, and its error for a given order."""
import json
import math
from pathlib import Path
from typing import Any

import harness
from arima_peer import weekly_cpu_seconds

ORDERS = ((1, 1, 1), (2, 1, 2), (3, 0, 1))

# Fits all but the last steps, and prints the RMSE one step ahead on those; NaN if R cannot fit.
R_ERROR = """
given <- commandArgs(TRUE)
y <- read.csv(given[1])$value
y <- y / (unit <- sd(y))
steps <- as.integer(given[2])
order <- as.integer(given[3:5])
fit <- function() coef(suppressWarnings(arima(head(y, -steps), order)))
errors <- function() tail(residuals(arima(y, order, fixed = fit(), transform.pars = FALSE)), steps)
cat(tryCatch(unit * sqrt(mean(errors()^2)), error = function(cause) NaN))
"""


def backtest(*arguments: object) -> Any:
    done = harness.measure(harness.COMMAND, "backtest", "--model", "arima", "--horizon", "5m", "--threads", 1,
                           "--json", *arguments)
    return json.loads(done.output)["results"][0]


def error_ratio(path: Path, order: tuple[int, int, int]) -> float:
    settings = [word for key, value in zip("pdq", order) for word in ("--set", f"{key}={value}")]
    ours = backtest("--train", "50%", "--history", "30d", *settings, path)
    theirs = harness.measure("Rscript", "-e", R_ERROR.strip().replace("\n", ";"), path, ours["steps"], *order)
    return float(ours["rmse"]) / float(theirs.output)


def run() -> None:
    services = sorted(harness.trace("services").iterdir())
    vms = sorted(harness.trace("vms").iterdir())[::16]
    for name, paths in (("services", services), ("every 16th VM", vms)):
        ours = backtest(*paths)
        ratio = weekly_cpu_seconds(paths) / (ours["train_seconds"] + ours["forecast_seconds"])
        harness.report(f"{name}: times as fast as auto.arima", ratio, at_least=5)
        harness.report(f"{name}: relative MAE", ours["rel_mae"])
    ratios = [error_ratio(path, order) for path in services for order in ORDERS]
    ratios = [ratio for ratio in ratios if not math.isnan(ratio)]
    harness.report(f"services: fits that R completed, of {len(services) * len(ORDERS)}", len(ratios))
    harness.report("services, RMSE over R's for the same order: lowest", min(ratios))
    harness.report("services, RMSE over R's for the same order: highest", max(ratios), at_most=1.02)
