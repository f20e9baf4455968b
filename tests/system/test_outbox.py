"""Undelivered actions and sequence numbers across restarts, kills and lost files."""
import random
import time
from pathlib import Path

import pytest

from helpers import ROOT
from receiver import Receiver, Reply
from sender import Sender

# As release 1.0 wrote it: web-1 was granted 3, and 5 is undelivered for web-2.
FORMAT_1 = ROOT / "tests/system/data/outbox-format-1"


@pytest.fixture
def outbox(tmp_path):
    return tmp_path / "outbox"


def test_the_last_action_is_delivered_after_a_restart(outbox):
    with Receiver(down=True) as receiver:
        with Sender(dict(url=receiver.url), outbox=outbox) as sender:
            sender.send("web-1", 1)
            last = sender.send("web-1", 2)
        receiver.answer = lambda _: Reply(body=b'{"allocation": 1.5}')
        receiver.come_up()
        with Sender(dict(url=receiver.url), outbox=outbox) as second:
            second.wait_until_delivered()
        with Sender(dict(url=receiver.url), outbox=outbox) as third:
            pass
    assert [event["data"]["sequence"] for event in receiver.events] == [last]
    assert second.lines == ["grant hook0 web-1 2", "grant hook0 web-1 1.5"]
    assert third.lines == ["grant hook0 web-1 1.5"]


def test_kills_lose_nothing_that_a_receiver_saw_even_as_the_clock_goes_back(outbox):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"))
    chance = random.Random(1)
    with Receiver() as receiver:
        for life in range(1, 9):
            clock = dict(LD_PRELOAD=str(library), FAKETIME=f"-{life}d", FAKETIME_DONT_FAKE_MONOTONIC="1",
                         ASAN_OPTIONS="verify_asan_link_order=0")
            with Sender(dict(url=receiver.url), outbox=outbox, environment=clock) as sender:
                seen = max((event["data"]["sequence"] for event in receiver.events), default=0)
                first = sender.send("marker", life)
                assert seen < first < (time.time() - 3600) * 1e6
                receiver.wait_for(lambda: receiver.allocations().get(("hook0", "marker")) == life)
                for _ in range(chance.randrange(1, 10)):
                    sender.flood(10, life)
                    time.sleep(chance.uniform(0, 0.02))
                sender.kill()
            assert "error" not in sender.log()
        with Sender(dict(url=receiver.url), outbox=outbox) as sender:
            sender.wait_until_delivered()
    known = {(rule, subject): float(size) for _, rule, subject, size in map(str.split, sender.lines)}
    assert known == receiver.allocations()


@pytest.mark.parametrize("damage", [None, b"not an outbox"])
def test_sequences_rise_without_the_outbox(outbox, damage):
    with Receiver() as receiver:
        with Sender(dict(url=receiver.url), outbox=outbox) as sender:
            sender.flood(50, 1)
            before = sender.send("web-1", 1)
        outbox.write_bytes(damage) if damage else outbox.unlink()
        with Sender(dict(url=receiver.url), outbox=outbox) as sender:
            assert sender.send("web-1", 2) > before
            sender.wait_until_delivered()
    if damage:
        assert "set aside" in sender.log()
        assert outbox.with_name("outbox.set-aside.1").read_bytes() == damage


def test_actions_go_out_when_the_outbox_cannot_be_written(tmp_path):
    outbox = tmp_path / "missing" / "outbox"
    with Receiver() as receiver, Sender(dict(url=receiver.url), outbox=outbox) as sender:
        for allocation in 1, 2:
            sender.send("web-1", allocation)
            sender.wait_until_delivered()
        outbox.parent.mkdir()
    assert [line.split()[0] for line in sender.lines] == ["error", "info"] and outbox.exists()


def test_the_first_format_is_still_read(outbox):
    outbox.write_bytes(FORMAT_1.read_bytes())
    with Receiver() as receiver, Sender(dict(url=receiver.url), outbox=outbox) as sender:
        sender.wait_until_delivered()
    assert sender.lines == ["grant hook0 web-1 3", "grant hook0 web-2 5"]
    assert receiver.allocations() == {("hook0", "web-2"): 5}


def test_actions_for_a_removed_webhook_are_dropped_and_counted(outbox):
    outbox.write_bytes(FORMAT_1.read_bytes())
    with Receiver() as receiver, Sender(dict(webhook="renamed", url=receiver.url), outbox=outbox) as sender:
        pass
    assert not receiver.requests and "dropped 1 undelivered" in sender.log()
