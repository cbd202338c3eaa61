"""The findings that make up a verdict, and their JUnit form."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from onboard.files import replacing

# XML 1.0 cannot hold these, even escaped.
FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Finding(NamedTuple):
    name: str
    word: Literal["passed", "failed", "skipped"]
    detail: str

    @property
    def passed(self) -> bool:
        return self.word != "failed"


def at_most(name: str, value: float, limit: float) -> Finding:
    word: Literal["passed", "failed"] = "passed" if value <= limit else "failed"
    return Finding(name, word, f"{value:.4g}, and the limit is {limit:.4g}")


def write_junit(path: Path, suite_name: str, findings: Sequence[Finding]) -> None:
    suite_name = FORBIDDEN_IN_XML.sub("?", suite_name)
    words = [finding.word for finding in findings]
    counts = {
        "tests": len(words),
        "failures": words.count("failed"),
        "skipped": words.count("skipped"),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {key: str(count) for key, count in counts.items()}, name=suite_name
    )
    for finding in findings:
        case = ElementTree.SubElement(suite, "testcase", classname=suite_name, name=finding.name)
        detail = FORBIDDEN_IN_XML.sub("?", finding.detail)
        if finding.word == "passed":
            ElementTree.SubElement(case, "system-out").text = detail
        else:
            tag = "failure" if finding.word == "failed" else "skipped"
            ElementTree.SubElement(case, tag, message=detail)
    ElementTree.indent(root)
    with replacing(path) as stream:
        stream.write(ElementTree.tostring(root, "utf-8", xml_declaration=True))
