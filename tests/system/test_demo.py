"""./run demo and ./run live, as a user runs them."""
import json
import os
import re
import subprocess

from helpers import ROOT, forecast


def run(tmp_path, *arguments, status=0):
    stage = tmp_path / "the stage"
    done = subprocess.run([ROOT / "run", *arguments], cwd=tmp_path, env=dict(os.environ, STAGE=str(stage)),
                          capture_output=True, text=True, timeout=1800)
    assert done.returncode == status, done.stdout + done.stderr
    assert not (stage / "collectd.pid").exists() or not os.path.exists(
        f"/proc/{int((stage / 'collectd.pid').read_text())}")
    return done, stage


def check_ending(output, stage):
    """Returns the events that the webhook took."""
    decided, received = map(int, re.search(r"(\d+) decided, (\d+) received", output).groups())
    events = [json.loads(line) for line in
              re.findall(r"command output: (\{.*)", (stage / "webhook.log").read_text())]
    assert 0 < len(events) == received <= decided
    assert re.search(r"^sla .*%", output, re.M) and re.search(r"^static .*%", output, re.M)
    for name in "forecast.png", "all.png":
        assert str(stage / name) in output and (stage / name).read_bytes().startswith(b"\x89PNG")
    return events


def test_the_default_demo_is_labelled_synthetic_and_reaches_every_host(tmp_path):
    done, stage = run(tmp_path, "demo")
    assert "Savings at an SLA of 1% (synthetic data)" in done.stdout
    subjects = {event["subject"] for event in check_ending(done.stdout, stage)}
    assert subjects == {path.stem for path in (stage / "synthetic").iterdir()}


def test_a_trace_by_a_relative_path_and_without_cpu(tmp_path):
    forecast("generate", "--hosts", 1, "--days", 2, "--resource", "net_rx", "--output", tmp_path / "my data")
    done, stage = run(tmp_path, "demo", "my data")
    assert "(synthetic data)" not in done.stdout
    assert {event["data"]["resource"] for event in check_ending(done.stdout, stage)} == {"net_rx"}


def test_a_missing_trace_is_named(tmp_path):
    assert "none.csv" in run(tmp_path, "demo", "none.csv", status=1)[0].stderr


def test_live_forecasts_this_machine(tmp_path):
    done, stage = run(tmp_path, "live", "20")
    assert {event["subject"] for event in check_ending(done.stdout, stage)} == {os.uname().nodename}
    assert (stage / "rrd" / os.uname().nodename / "forecast-memory/gauge-ahead_2.rrd").exists()
