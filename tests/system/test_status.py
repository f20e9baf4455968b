"""`collectd-forecast status`, on the file that a real collectd keeps."""
import json
import re
import time

import pytest

from collectd import START, Collectd, replayed
from helpers import forecast
from workloads import DAY, demand

CONFIG = """Model "ar"
<Provision "web-cpu">
  Host "web-1"
  Policy "margin"
  Unit 0.25
</Provision>
<Provision "misspelt">
  Resource "cpus"
</Provision>"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Collectd(tmp_path_factory.mktemp("collectd"), CONFIG) as running:
        running.put(replayed("web-1", "cpu", demand(2 * DAY)) + replayed("young", "cpu", [1, 2, 3])
                    + replayed("young", "cpu", [1], start=START) + replayed("fresh", "cpu", [1])
                    + replayed("future", "cpu", [1, 1], start=int(time.time()) + 10**8)
                    + replayed("blank", "cpu", [float("nan")] * 3))
        running.settle()
        yield running


def status(daemon, *arguments, **options):
    return forecast("status", "--state-dir", daemon.state_dir, *arguments, **options)


def test_accuracy_budget_and_last_action_match_the_series(daemon):
    actual, expected, allocation = (daemon.series(f"web-1/forecast-cpu/gauge-{name}")
                                    for name in ("actual", "expected", "allocation"))
    series = daemon.status("web-1")["hosts"][0]["series"][0]
    error = sum(abs(actual[end] - expected[end]) for end in expected)
    naive_error = sum(abs(actual[end] - actual[end - 300]) for end in expected)
    assert series["relative_mae"] == pytest.approx(error / naive_error, rel=0.1)
    target = series["targets"][0]
    assert target["steps"] == len(allocation)
    assert target["budget_used"] == pytest.approx(target["violations"] / (0.01 * len(allocation)))
    text = status(daemon, "web-1").stdout
    assert re.search(rf"cpu +ar +{2 * DAY - 1} +{series['relative_mae']:.2f} ", text)
    assert f"rule web-cpu: allocation {target['allocation']:g}, SLA budget" in text
    assert re.search(r"last action 2023-11-1\d [\d:]+ UTC, from [\d.]+ \(\w+", text)
    assert "young" not in text


@pytest.mark.parametrize("host, reason", [
    ("young", "ar is not serving: it needs"), ("young", "samples: taken 3, late 1"),
    ("fresh", "no forecast: its first step has not closed yet"),
    ("future", "no forecast: its samples are dated far ahead"), ("blank", "no forecast: its values are NaN")])
def test_it_says_why_there_is_no_forecast(daemon, host, reason):
    """Crane 728."""
    assert reason in status(daemon, host).stdout


def test_the_overview_has_every_host_and_the_rules_that_match_none(daemon):
    text = status(daemon).stdout
    assert text.startswith("The plugin is running")
    assert re.findall(r"^(\S+), last heard", text, re.M) == ["web-1", "young", "fresh", "future", "blank"]
    assert re.findall(r"Rule (\S+) applies to no series", text) == ["misspelt"]
    assert "The hosts are web-1, young" in status(daemon, "web-2", status=1).stderr


def test_a_daemon_that_has_stopped_or_died_and_a_file_that_is_not_there(tmp_path):
    daemon = Collectd(tmp_path)
    assert "--state-dir" in status(daemon, status=1).stderr
    with daemon:
        daemon.flush()
    assert re.search("stopped at .*PostCache", status(daemon).stdout, re.S)
    path = daemon.state_dir / "status.jsonl"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"next_time": START}) + "\n")
    assert daemon.status()["state"] == "stale"
    path.write_text(path.read_text() + '{"host": "cut sho')
    assert "status.jsonl: line 2" in status(daemon, status=1).stderr
