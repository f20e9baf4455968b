"""From samples in a real collectd to actions at a receiver."""
import contextlib
import re
import time
from pathlib import Path

from collectd import START, Collectd, replayed
from helpers import wait_for
from receiver import HANG, RESET, SECRET, Receiver, Reply, accept
from workloads import interleaved


def rule(name, receiver, webhook=""):
    return f"""
        <Provision "{name}">
          Policy "hpa"
          Unit 0.25
          MinHistory 0
          Webhook "{name}"
        </Provision>
        <Webhook "{name}">
          URL "{receiver.url}"
          {webhook}
        </Webhook>"""


def allocations(daemon):
    daemon.flush()
    return {(target["rule"], host["host"]): target["allocation"] for host in daemon.status()["hosts"]
            for series in host["series"] for target in series["targets"]}


def resident_bytes(daemon):
    return int(re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{daemon.pid}/status").read_text())[1]) * 1024


def test_an_action_is_signed_sent_and_notified(tmp_path):
    (tmp_path / "forecast.secret").write_text(SECRET + "\n")
    options = 'SecretFile "forecast.secret"\nHeader "X-Team: platform"\nHeader "X-Zone: 2"'
    with Receiver() as receiver, Collectd(tmp_path, rule("web", receiver, options)) as daemon:
        daemon.put(replayed('web "1" \udce9', "cpu", [1, 1]))
        request, = receiver.wait_for(lambda: receiver.requests)
        daemon.settle()
    assert request.is_signed() and (request.headers["X-Team"], request.headers["X-Zone"]) == ("platform", "2")
    assert request.event["source"] == "collectd://monitor/forecast"
    assert request.event["subject"] == 'web "1" %E9'
    assert f'web resizes cpu of web "1" %E9 to {request.event["data"]["allocation"]:g} ' in daemon.log()
    assert SECRET.removeprefix("whsec_") not in daemon.log()


def test_bad_receivers_delay_nothing_and_get_the_last_allocation(tmp_path):
    """Also collectd 913: gigabytes of memory while an HTTP target was down."""
    answers = {"hangs": HANG, "resets": RESET, "busy": Reply(429, headers={"Retry-After": "1"}),
               "fails": Reply(500), "babbles": b"\x00\xff garbage\r\n\r\n"}
    rising = [2 ** (step % 10) for step in range(50)]  # nearly an action a step
    with contextlib.ExitStack() as stack:
        receivers = {name: stack.enter_context(Receiver(lambda _, answer=answer: answer))
                     for name, answer in answers.items()}
        receivers["down"] = stack.enter_context(Receiver(down=True))
        receivers["sound"] = stack.enter_context(Receiver())
        rules = "".join(rule(name, receiver, "Timeout 1") for name, receiver in receivers.items())
        daemon = stack.enter_context(Collectd(tmp_path, 'Model "naive"\nHistory "1h"' + rules))

        def feed(first):
            daemon.put(interleaved(*(replayed(host, "cpu", rising, START + 300 * first) for host in "ab")))
            return daemon.settle()

        feed(0)
        before = resident_bytes(daemon)
        for first in (50, 100):
            status = feed(first)
        assert len(daemon.values("b/forecast-cpu/gauge-ahead_300")) == 149
        assert status["totals"]["actions_replaced"] > 1000 and status["totals"]["webhook_failures"] > 0
        assert status["queues"]["actions"] <= 2 * len(receivers)
        assert daemon.is_sanitized or resident_bytes(daemon) - before < 2**20

        def have_the_last(names):
            return all(receivers[name].allocations() == {(name, host): wanted[name, host] for host in "ab"}
                       for name in names)

        wanted = allocations(daemon)
        wait_for(lambda: have_the_last(["sound"]), "the sound receiver")
        for receiver in receivers.values():
            receiver.answer = accept
        receivers["down"].come_up()
        wait_for(lambda: have_the_last(receivers), "every receiver", seconds=180)


def test_a_grant_is_taken_up_and_outlasts_a_restart(tmp_path):
    with Receiver(lambda _: Reply(body=b'{"allocation": 0.75}')) as receiver:
        with Collectd(tmp_path, rule("web", receiver)) as daemon:
            daemon.put(replayed("a", "cpu", [1, 1]))
            wait_for(lambda: allocations(daemon) == {("web", "a"): 0.75}, "the grant")
        (daemon.state_dir / "hosts/a.state").unlink()  # as after a kill before the host's first save
        receiver.answer = accept
        with daemon:
            daemon.put(replayed("a", "cpu", [4, 4], START + 600))
            receiver.wait_for(lambda: len(receiver.events) == 2)
    first, second = (event["data"] for event in receiver.events)
    assert second["previous"] == 0.75 and second["sequence"] > first["sequence"]


def test_an_undelivered_action_waits_for_a_real_run(tmp_path):
    with Receiver(lambda _: Reply(500)) as receiver:
        with Collectd(tmp_path, rule("web", receiver)) as daemon:
            daemon.put(replayed("a", "cpu", [1, 1]))
            receiver.wait_for(lambda: receiver.requests)
        refused = receiver.requests[0].event
        stopped = time.monotonic()
        receiver.answer = lambda request: Reply(500 if request.time < stopped else 200)
        assert daemon.test_config() == 0
        assert receiver.events == []
        with daemon:
            assert receiver.wait_for(lambda: receiver.events)[0] == refused
