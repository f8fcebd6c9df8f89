"""The further cases of the statistical tests, which `make test` has no time for."""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.harness import Line


def measure() -> list[Line]:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "tests.xml"
        command = [sys.executable, "-m", "pytest", "-q", "-m", "long", f"--junitxml={report}"]
        subprocess.run(command, cwd=Path(__file__).parents[1], stdout=sys.stderr, check=False)
        [suite] = ElementTree.parse(report).getroot()
    failed = int(suite.attrib["failures"]) + int(suite.attrib["errors"])
    return [
        Line("Long tests", int(suite.attrib["tests"]), at_least=1),
        Line("  that fail", failed, at_most=0),
    ]
