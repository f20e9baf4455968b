"""conf/webhook under Debian's webhook server. systemctl, virsh and kubectl are stand-ins that record
their arguments, and the cgroups are plain folders; test_closed_loop.py has a real one."""
import hmac
import http.client
import json

import pytest

from receiver import SECRET
from sender import Sender
from webhook_server import WebhookServer

RECORD = 'echo "${0##*/} $*$FORECAST_SECRET" >>calls'


def post(server, rule, subject, sequence=1, secret=SECRET, **data):
    """Returns the status, and the allocation in the reply."""
    body = json.dumps({"subject": subject, "data": {"rule": rule, "resource": "cpu", "sequence": sequence,
                                                    "allocation": 1.5, "units": 3, **data}}).encode()
    headers = {"Content-Type": "application/cloudevents+json"}
    if secret is not None:
        headers["X-Signature"] = hmac.digest(secret.encode(), body, "sha256").hex()
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("POST", "/hooks/scale", body, headers)
    reply = connection.getresponse()
    return reply.status, json.load(reply)["allocation"] if reply.status == 200 else None


def calls(server):
    path = server.folder / "calls"
    return path.read_text().splitlines() if path.exists() else []


def hook(server):
    return dict(url=server.url, secret_file=server.secret_file, body_signature_header="X-Signature",
                timeout=60)


def test_the_shipped_targets_run_their_tools(tmp_path):
    with WebhookServer(tmp_path) as server:
        for name in "systemctl", "virsh", "kubectl":
            server.add_program(name, RECORD)
        assert post(server, "service-cpu", "web-1:nginx.service", allocation=0.07) == (200, 0.07)
        assert post(server, "guest-cpu", "guest-7") == (200, 2)
        assert post(server, "shop-replicas", "shop-replicas", resource="requests") == (200, 1.5)
    assert calls(server) == ["systemctl set-property --runtime nginx.service CPUQuota=7%",
                             "virsh --connect qemu:///system setvcpus --domain guest-7 --count 2 --live",
                             "kubectl --namespace shop scale deployment/shop --replicas=3"]


def test_delivery_sets_either_kind_of_cgroup_and_hears_the_grant(tmp_path):
    for name, text in ("v2/cpu.max", "max 50000\n"), ("v1/cpu.cfs_period_us", "100000\n"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    targets = f"[hook0]\nmethod = cgroup\nsubject = web:(.*)\ntarget = {tmp_path}/\\1\n"
    with WebhookServer(tmp_path, targets) as server, Sender(hook(server)) as sender:
        sender.send("web:v2", 1.5)
        sender.send("web:v1", 0.001)
        sender.wait_until_delivered()
    assert (tmp_path / "v2/cpu.max").read_text() == "75000 50000\n"
    assert (tmp_path / "v1/cpu.cfs_quota_us").read_text() == "1000\n"
    assert sender.lines == ["grant hook0 web:v1 0.01"]
    assert SECRET not in server.log()


@pytest.fixture
def server(tmp_path):
    targets = "[any]\nmethod = virsh\nsubject = (?s)(.*)\ntarget = \\1\n"
    with WebhookServer(tmp_path, targets) as running:
        running.add_program("virsh", RECORD)
        yield running


def test_an_old_or_repeated_sequence_changes_nothing(server):
    latest = 2**53 - 1
    assert post(server, "any", "a", latest, allocation=4) == (200, 4)
    assert post(server, "any", "a", latest, allocation=4) == (200, 4)
    assert post(server, "any", "a", latest - 1, allocation=1) == (200, 4)
    assert post(server, "any", "b", 1, allocation=1) == (200, 1)
    assert len(calls(server)) == 2


def test_a_failed_action_can_be_sent_again(server):
    server.add_program("virsh", "echo no such domain >&2; exit 1")
    assert post(server, "any", "a")[0] == 500
    assert "virsh failed: no such domain" in server.log()
    server.add_program("virsh", RECORD)
    assert post(server, "any", "a") == (200, 2)


def test_bad_signatures_names_and_numbers_are_refused(server):
    for secret in None, "another":
        assert post(server, "any", "a", secret=secret)[0] in (401, 500)
    for subject in "..", "a/b", "--help", "a b", "$(id)", "a;b", "a*", "a\n", "":
        assert post(server, "any", subject)[0] == 500
    for data in dict(allocation="1;2"), dict(allocation=-1), dict(sequence="9"), dict(resource="memory"):
        assert post(server, "any", "a", **data)[0] == 500
    assert post(server, "unknown", "a")[0] == 500
    assert not calls(server) and "Traceback" not in server.log()


def test_without_a_secret_nothing_is_accepted(tmp_path):
    with WebhookServer(tmp_path, hooks="log-hooks.json", secret="") as server:
        assert post(server, "any", "a", secret="")[0] in (401, 500)
    assert "command output" not in server.log()


def test_the_logging_hook_shows_each_event(tmp_path):
    with WebhookServer(tmp_path, hooks="log-hooks.json") as server, Sender(hook(server)) as sender:
        sequence = sender.send('odd "name" \\n', 2)
        sender.wait_until_delivered()
    event = json.loads(server.log().partition("command output: ")[2].splitlines()[0])
    assert (event["subject"], event["data"]["sequence"]) == ('odd "name" \\n', sequence)
    assert not sender.lines
