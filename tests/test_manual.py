"""The manual keeps up with the product."""

import re

import pytest

from hil.cli import app
from onboard import Config, Event
from tests.support import ROOT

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
