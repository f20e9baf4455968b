"""The tree keeps the shape that docs/architecture.md gives it."""
import re

import pytest

from helpers import ROOT

SHARED = ["base", "algorithms", "provisioner", "engine", "inputs"]
MAY_INCLUDE = {folder: set(SHARED[:index + 1]) for index, folder in enumerate(SHARED)} | {
    "plugin": {*SHARED, "plugin"},
    "simtraces": {*SHARED, "simtraces"},
    "cli": {*SHARED, "simtraces", "cli"},
}


def sources(folder):
    found = sorted((ROOT / folder).rglob("*.[ch]"))
    assert found
    return found


@pytest.mark.parametrize("folder", MAY_INCLUDE)
def test_includes_run_one_way(folder):
    for path in sources(folder):
        text = path.read_text()
        assert set(re.findall(r'#include "(\w+)/', text)) <= MAY_INCLUDE[folder], path
        assert folder == "plugin" or "<plugin.h>" not in text, path
        assert folder == "engine" or "engine/internal.h" not in text, path


@pytest.mark.parametrize("folder", [*SHARED, "plugin"])
def test_code_in_the_daemon_never_exits_or_prints(folder):
    for path in sources(folder):
        assert not re.search(r"\b(exit|abort|assert|printf|puts|perror)\(", path.read_text()), path


def test_links_between_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                slugs = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                assert anchor in slugs, f"{page.name}: {name}#{anchor}"
