"""Training one N-BEATS network, beside PyTorch: the same shape, batches, dropout and optimiser."""
import json
import time
from dataclasses import astuple

import harness
import torch
from torch_peers import NBeats, Shape, require_fast_blas, train

RESOURCES = 3  # read and forecast, as for cpu on the Bitbrains mean
HORIZONS = 2


def speed_ratio(preset: str, batches: int) -> float:
    listed = json.loads(harness.measure(harness.COMMAND, "models", "--json", "enbeats").output)
    given = {each["name"]: each[preset] for each in listed["models"][0]["parameters"]}
    shape = Shape(RESOURCES * given["lags"], RESOURCES * HORIZONS, given["stacks"] * given["blocks"],
                  given["layers"], given["width"], given["expansion"], given["dropout"])
    ours = harness.measure(harness.BUILD / "nbeats-speed", *astuple(shape), given["batch"], batches)

    network = NBeats(shape)
    inputs, targets = torch.rand(4096, shape.inputs), torch.rand(4096, shape.outputs)
    train(network, inputs, targets, given["batch"], 1)  # PyTorch's first batch is slow
    start = time.process_time()
    train(network, inputs, targets, given["batch"], batches)
    theirs = time.process_time() - start
    harness.report(f"N-BEATS, {preset} size: CPU ms a batch", 1000 * float(ours.output) / batches)
    return theirs / float(ours.output)


def run() -> None:
    require_fast_blas()
    for preset, batches, target in (("default", 2000, 3), ("paper", 30, 1)):
        ratio = speed_ratio(preset, batches)
        harness.report(f"N-BEATS, {preset} size: times as fast as PyTorch", ratio, at_least=target)
