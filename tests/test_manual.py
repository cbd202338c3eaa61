"""The manual keeps up with the product."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from hil.cli import app
from onboard import Config, Event
from tests.support import ROOT, long, needs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_setting_event_and_command_is_described():
    settings, packets = (text_of(ROOT / "docs" / n) for n in ("configuration.md", "packets.md"))
    manual = "".join(map(text_of, PAGES))
    commands = [command.callback.__name__ for command in app.registered_commands]
    assert [key for key in Config.model_fields if f"`{key}`" not in settings] == []
    assert [e for e in Event if f"| {e.value} | `{e.name}`" not in packets] == []
    assert [name for name in commands if f"epinav {name}" not in manual] == []


# These pages are lists, and the Python API's examples are run by tests/onboard/test_navigator.py.
WITHOUT_EXAMPLE = {"README", "development", "limits", "python-api", "terms"}


@needs("cc", "make")
@pytest.mark.parametrize(
    "name",
    [
        long(page.stem) if page.stem == "flight-code" else page.stem
        for page in PAGES
        if page.stem not in WITHOUT_EXAMPLE
    ],
)
def test_each_page_opens_with_an_example_that_works(name, tmp_path):
    opening = text_of(ROOT / "docs" / f"{name}.md").partition("\n## ")[0]
    blocks = re.findall(r"```(\w+)\n(.*?)```", opening, re.DOTALL)
    assert blocks
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, code in blocks:
        if language == "toml":
            (tmp_path / code.split()[1]).write_text(code)
            continue
        command = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
        options = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "text": True}
        finished = subprocess.run([*command, code], capture_output=True, timeout=600, **options)
        assert finished.returncode == 0, finished.stderr
        if language == "python":
            assert finished.stdout.splitlines() == re.findall("^# (.*)", code, re.MULTILINE)
