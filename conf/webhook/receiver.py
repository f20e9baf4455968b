#!/usr/bin/env python3
"""Applies one scale action of collectd-forecast. hooks.json has Debian's webhook server run it, once the
signature is checked, with the event as its argument.

targets.ini in the working directory says what each rule resizes. What is printed becomes the reply; a
failure becomes a 500, and the action is sent again. No shell is involved.
"""
import configparser
import fcntl
import hashlib
import json
import math
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

COMMAND_TIMEOUT_SECONDS = 60
MIN_QUOTA_MICROSECONDS = 1000  # the kernel refuses less

# Any host that can reach collectd picks its own name. So a part of a subject must not read as an option,
# another folder or a pattern.
PLAIN_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.:@-]*")


class Refusal(Exception):
    """The action was not applied."""


@dataclass
class Order:
    target: str
    options: list[str]
    data: dict[str, Any]  # the event's

    def number(self, key: str) -> float:
        value = self.data.get(key)
        if isinstance(value, bool) or not isinstance(value, (int, float)) or not 0 <= value < math.inf:
            raise Refusal(f"{key} must be a number, 0 or more")
        return value

    def cores(self) -> float:
        if self.data["resource"] != "cpu":
            raise Refusal("this method only sets the resource cpu")
        return self.number("allocation")

    def units(self) -> int:
        if self.data.get("units") is None:
            raise Refusal("this method needs a rule that has a Unit")
        return math.ceil(self.number("units"))

    def run(self, program: str, *arguments: str) -> None:
        done = subprocess.run([program, *self.options, *arguments], stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, errors="replace",
                              timeout=COMMAND_TIMEOUT_SECONDS)
        if done.returncode != 0:
            raise Refusal(f"{program} failed: {done.stderr.strip()}")


def round_up(value: float) -> int:
    """To a whole number, where 7.000000000000001 is 7."""
    return math.ceil(round(value, 6))


# Each method returns the allocation that it granted.

def set_cgroup_quota(order: Order) -> float:
    folder = Path(order.target)
    if (limit := folder / "cpu.max").exists():  # cgroup v2
        period = int(limit.read_text().split()[1])
        ending = f" {period}"
    else:
        limit, ending = folder / "cpu.cfs_quota_us", ""
        period = int((folder / "cpu.cfs_period_us").read_text())
    quota = max(round_up(order.cores() * period), MIN_QUOTA_MICROSECONDS)
    limit.write_text(f"{quota}{ending}\n")
    return quota / period


def set_systemd_quota(order: Order) -> float:
    percent = max(round_up(order.cores() * 100), 1)
    order.run("systemctl", "set-property", "--runtime", order.target, f"CPUQuota={percent}%")
    return percent / 100


def set_guest_cpus(order: Order) -> float:
    count = max(round_up(order.cores()), 1)
    order.run("virsh", "setvcpus", "--domain", order.target, "--count", str(count), "--live")
    return count


def set_replicas(order: Order) -> float:
    order.run("kubectl", "scale", order.target, f"--replicas={order.units()}")
    return order.number("allocation")


def run_command(order: Order) -> float:
    order.run(order.target, str(order.units()))
    return order.number("allocation")


METHODS: dict[str, Callable[[Order], float]] = {
    "cgroup": set_cgroup_quota,
    "systemd": set_systemd_quota,
    "virsh": set_guest_cpus,
    "kubectl": set_replicas,
    "command": run_command,
}


def find_section(rule: str) -> configparser.SectionProxy:
    targets = configparser.ConfigParser(interpolation=None)
    targets.read_string(Path("targets.ini").read_text(), "targets.ini")
    if not targets.has_section(rule):
        raise Refusal(f"targets.ini has no section for the rule {rule!r}")
    if targets[rule].get("method") not in METHODS:
        raise Refusal(f"[{rule}] needs a method, one of {', '.join(METHODS)}")
    if "subject" not in targets[rule] or "target" not in targets[rule]:
        raise Refusal(f"[{rule}] needs a subject and a target")
    return targets[rule]


def find_target(section: configparser.SectionProxy, subject: str) -> str:
    match = re.fullmatch(section["subject"], subject)
    if not match:
        raise Refusal(f"[{section.name}] does not match the subject {subject!r}")
    if not all(part is None or PLAIN_NAME.fullmatch(part) for part in match.groups()):
        raise Refusal(f"the subject {subject!r} is not a plain name")
    return match.expand(section["target"])


def record_path(rule: str, subject: str) -> Path:
    folder = Path(os.environ.get("STATE_DIRECTORY", "state"))
    folder.mkdir(exist_ok=True)
    return folder / hashlib.sha256(json.dumps([rule, subject]).encode()).hexdigest()


def save(path: Path, record: dict[str, Any]) -> None:
    with path.with_suffix(".new").open("w") as file:
        json.dump(record, file)
        file.flush()
        os.fsync(file.fileno())
    path.with_suffix(".new").replace(path)


def receive(event: dict[str, Any]) -> dict[str, Any]:
    """Returns the reply: the allocation in force, which for an old or repeated action is the last one."""
    rule, subject = event["data"]["rule"], event["subject"]
    section = find_section(rule)
    order = Order(find_target(section, subject), shlex.split(section.get("options", "")), event["data"])
    path = record_path(rule, subject)
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        last = json.loads(path.read_text()) if path.exists() else {"sequence": -1}
        if order.number("sequence") > last["sequence"]:
            last = {"rule": rule, "subject": subject, "sequence": order.number("sequence"),
                    "allocation": METHODS[section["method"]](order)}
            save(path, last)
    return {"allocation": last["allocation"]}


def main() -> None:
    os.environ.pop("FORECAST_SECRET", None)
    try:
        print(json.dumps(receive(json.loads(sys.argv[1]))))
    except (Refusal, OSError, subprocess.TimeoutExpired, configparser.Error, re.error) as error:
        sys.exit(f"receiver.py: {error}")
    except (LookupError, TypeError, ValueError) as error:
        sys.exit(f"receiver.py: expected a scale action as the argument: {error!r}")


if __name__ == "__main__":
    main()
