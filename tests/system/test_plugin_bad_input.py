"""What has gone wrong for operators of collectd and of autoscalers, and the plugin's own limits."""
import random
import re
import time

import pytest

from collectd import START, Collectd, putval, replayed
from helpers import forecast, wait_for
from workloads import DAY, counting, demand, interleaved, readings

RULES = """
<Provision "throttled">
  Host "throttled"
  Unit 0.25
</Provision>
<Provision "capped">
  Host "capped"
  Unit 0.25
  Max 4
</Provision>
<Provision "young">
  Host "young"
  Resource "memory"
</Provision>"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Each test has hosts of its own."""
    with Collectd(tmp_path_factory.mktemp("collectd"), RULES) as running:
        yield running


def actual(daemon, host, lines, resource="cpu"):
    daemon.put(lines)
    daemon.settle()
    return daemon.series(f"{host}/forecast-{resource}/gauge-actual")


def test_order_does_not_change_a_mean(daemon):
    """collectd 987 and 4058: samples out of order, and two in one second."""
    generator = random.Random(1)
    times = sorted([START + 10 * i for i in range(130)] + [START + 450.4])
    samples = [(moment, generator.randrange(1000)) for moment in times]
    jumbled = samples[:1] + sorted(samples[1:], key=lambda sample: sample[0] + generator.uniform(0, 19))
    assert jumbled != samples
    means = [actual(daemon, host, [putval(f"{host}/memory/memory-used", *sample, interval=10)
                                   for sample in order], "memory")
             for host, order in (("ordered", samples), ("jumbled", jumbled))]
    assert len(means[0]) == 4
    assert means[1] == pytest.approx(means[0])


def test_a_clock_that_is_five_minutes_fast(daemon):
    """collectd 1149."""
    start = int(time.time()) // 300 * 300 - 300
    lines = readings("fast/memory/memory-used", [7] * 16, start)
    assert list(actual(daemon, "fast", lines, "memory").values()) == [7, 7, 7]


def test_samples_dated_years_ahead_do_not_move_the_clock(daemon):
    """OpenWrt 10536."""
    lines = replayed("stray", "cpu", [1, 2, 3, 4, 5])
    strays = replayed("stray", "cpu", [9] * 4, start=int(time.time()) + 10 * 365 * 86400)
    assert list(actual(daemon, "stray", strays[:1] + lines[:2] + strays + lines[2:]).values()) == [1, 2, 3, 4]
    assert daemon.status("stray")["hosts"][0]["samples"]["ahead"] == 5
    assert daemon.log().count("more than a day ahead") == 1


def test_steal_above_100_percent_and_negative_idle_are_not_demand(daemon):
    """collectd 3766."""
    states = {"user": 2, "system": 1, "steal": 140, "idle": -43}
    lines = interleaved(*(readings(f"guest/cpu-0/percent-{state}", [share] * 12)
                          for state, share in states.items()))
    assert list(actual(daemon, "guest", lines).values()) == pytest.approx([0.03, 0.03])


def test_a_counter_that_falls_is_a_gap_and_no_spike(daemon):
    """collectd 1820 and 2551."""
    counts = [10**9 + 6000 * i for i in range(7)] + [6000 * i for i in range(10)]
    lines = readings("reset/interface-eth0/if_octets", [(count, count) for count in counts])
    assert list(actual(daemon, "reset", lines, "net_rx").values()) == [100, 100, 100]


def test_nan_infinite_and_negative_samples_are_gaps(daemon):
    lines = replayed("holes", "cpu", [1, float("nan"), "inf", -5, 2, 2])
    assert actual(daemon, "holes", lines) == {START + 300: 1, START + 1500: 2}
    assert daemon.status("holes")["hosts"][0]["samples"]["invalid"] == 3


def allocation(daemon, host):
    daemon.drain()
    daemon.flush()
    return daemon.status(host)["hosts"][0]["series"][0]["targets"][0]["allocation"]


def test_a_throttled_host_climbs_out(daemon):
    """Kubernetes autoscaler 2359: usage at the limit is only a lower bound on demand."""
    daemon.put(replayed("throttled", "cpu", [0.5] * 50))
    for step in range(50, 66):
        if (size := allocation(daemon, "throttled")) > 4:
            break
        daemon.put(replayed("throttled", "cpu", [min(4, size)], start=START + 300 * step))
    assert size > 4


def test_no_wind_up_at_max(daemon):
    """Kubernetes autoscaler 9521."""
    daemon.put(replayed("capped", "cpu", [1] * 50 + [9] * 100 + [1] * DAY))
    daemon.settle()
    sizes = daemon.values("capped/forecast-cpu/gauge-allocation")
    assert max(sizes) == 4 and sizes[-1] <= 2
    assert re.search("severity = WARNING, host = capped, .*type_instance = sla", daemon.log())


def test_no_advice_on_too_little_history(daemon):
    """Kubernetes autoscaler 7726 and 9891: a restart lost the history, and the advice was zero."""
    assert len(actual(daemon, "young", replayed("young", "memory", [0] * 30), "memory")) == 29
    assert allocation(daemon, "young") is None
    assert "host = young" not in daemon.log()


def test_a_resize_does_not_change_the_demand(daemon):
    """Gardener 10083: a percentage of the allocation feeds back."""
    lines = interleaved(readings("resized/cpu/count", [2] * 10 + [8] * 12),
                        readings("resized/cpu/percent-active", [80] * 10 + [20] * 12))
    assert list(actual(daemon, "resized", lines).values()) == pytest.approx([1.6] * 4)


def test_a_core_that_comes_and_goes(daemon):
    steady = counting("hotplug/cpu-0/cpu-user", 50, 42)
    extra = counting("hotplug/cpu-1/cpu-user", 25, 15, start=START + 600)
    lines = sorted(steady + extra, key=lambda line: line.split()[-1])
    cores = list(actual(daemon, "hotplug", lines).values())
    assert (cores[1], cores[3], cores[-1]) == pytest.approx((0.5, 0.75, 0.5))


def test_odd_host_names_stay_text(tmp_path):
    names = ["..", ".", "-rf", 'a "b" \\c', "caf\udce9", "%2E.", "\x1b[2J", "é" * 63, "é" * 62 + "è"]
    (tmp_path / "base/rrd").mkdir(parents=True)
    with Collectd(tmp_path / "base", 'Model "naive"', record=False) as daemon:
        for first in (0, 3):
            for name in names:
                daemon.put(replayed(name, "cpu", [1, 2, 3], start=START + 300 * first))
            wait_for(lambda: daemon.flush()["totals"]["samples_taken"] == 3 * len(names)
                     and len(list(daemon.state_dir.glob("hosts/*.state"))) == len(names), "the saves")
            daemon.restart()
        daemon.flush()
        hosts = daemon.status()["hosts"]
    assert [host["series"][0]["history_steps"] for host in hosts] == [5] * len(names)
    assert {"..", 'a "b" \\c', "caf%E9", "%1B[2J"} < {host["host"] for host in hosts}
    assert len(list(tmp_path.rglob("*.state"))) == len(list(daemon.state_dir.rglob("*.state")))


def test_past_max_hosts_known_hosts_carry_on(tmp_path):
    with Collectd(tmp_path, "MaxHosts 2") as daemon:
        daemon.put(interleaved(*(replayed(host, "cpu", [1] * 5) for host in "abcd")))
        assert daemon.settle()["totals"]["samples_refused"] == 10
        refusal = forecast("status", "--state-dir", daemon.state_dir, "c", status=1).stderr
    assert "MaxHosts is reached" in refusal
    assert [name[0] for name in daemon.names("actual")] == ["a", "b"]
    assert len(daemon.values("b/forecast-cpu/gauge-actual")) == 4
    assert daemon.log().count("MaxHosts is 2") == 1


def test_past_the_queue_limit_samples_are_dropped_and_counted(tmp_path):
    lines = replayed("a", "cpu", demand(2010))
    with Collectd(tmp_path, 'QueueLimit 10\nModel "naive"') as daemon:
        daemon.put(lines[:2000])
        totals = daemon.settle()["totals"]
        assert totals["samples_dropped"] > 0
        assert sum(count for name, count in totals.items() if name.startswith("samples_")) == 2000
        assert max(actual(daemon, "a", lines[2000:])) == START + 2009 * 300
    assert daemon.log().count("(QueueLimit) is full") == 1
