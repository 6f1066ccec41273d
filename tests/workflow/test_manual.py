"""The manual's examples run, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)

# One process for a page, so that its Python examples build on each other and on the files that its commands wrote.
RUNNER = """
import subprocess as _subprocess, textwrap as _textwrap
for _language, _code, _where in {fences!r}:
    if _language == "python":
        exec(compile(_textwrap.dedent(_code), _where, "exec"))
    else:
        _status = _subprocess.run(["bash", "-euo", "pipefail", "-c", _textwrap.dedent(_code)]).returncode
        assert _status == 0 or (_status == 141 and "| head" in _code), f"{{_where}} ended with status {{_status}}"
"""


def examples_of(page):
    text = page.read_text(encoding="utf-8")
    found = [match for match in FENCE.finditer(text) if match[2] in ("sh", "python")]
    return [(match[2], match[3], f"{page.name}:{text.count(chr(10), 0, match.start()) + 1}") for match in found]


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for folder in ("netlists", "docs", "paper"):
        if (ROOT / folder).exists():
            shutil.copytree(ROOT / folder, tmp_path / folder)
    program = RUNNER.format(fences=examples_of(page))
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, input=b"", capture_output=True, timeout=280)
    assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr.decode()[-3000:]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{path}#{anchor}")
    assert not broken
