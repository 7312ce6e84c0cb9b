"""The manual's examples run, and its generated parts and links are up to date."""

import doctest
import re
import runpy
import shlex
import shutil
import tomllib

import pytest

from firmcap.pipelines.study.load import load_study
from support import ROOT, settled

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```')


def check_study_part(body, folder):
    """A page shows only the section that it explains, and a study needs an input as well."""
    if "inputs" not in tomllib.loads(body):
        body += '\n[[inputs]]\nkind = "load"\npath = "load.csv"'
    (folder / "part.toml").write_text(body, "utf-8")
    assert load_study(folder / "part.toml").inputs


def check_python(body, variables, page):
    """Returns the variables, which the page's next example may use."""
    examples = doctest.DocTestParser().get_doctest(body, variables, page.name, page.name, 0)
    assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
    return examples.globs


def check_commands(body, folder, firmcap):
    """Each line under a command must be part of what the command prints."""
    for command, *expected in (part.splitlines() for part in body.split("$ firmcap ")[1:]):
        settled(folder)
        flags = ["--direct"] if command.startswith("run") else []
        status, printed, error = firmcap(*shlex.split(command), *flags)
        assert status == 0, error
        assert [line for line in expected if line not in printed] == [], printed


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if page.stem == "unattended" else [])
        for page in PAGES
        if re.search("```(console|pycon|toml)", page.read_text("utf-8"))
    ],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path, monkeypatch, firmcap, request):
    """A block with a title is a file that the page's later blocks use."""
    monkeypatch.chdir(tmp_path)
    text, variables = page.read_text("utf-8"), {}
    if "demo/out" in text:
        shutil.copytree(request.getfixturevalue("example").out.parent, "demo", symlinks=True)
    for language, title, body in BLOCK.findall(text):
        if title:
            (tmp_path / title).write_text(body, "utf-8")
        elif language == "toml":
            check_study_part(body, tmp_path)
        elif language == "pycon":
            variables = check_python(body, variables, page)
        elif language == "console":
            check_commands(body, tmp_path, firmcap)


def test_the_generated_parts_are_current():
    rendered = runpy.run_path(str(ROOT / "docs/render.py"))["rendered"]
    stale = [page.name for page in PAGES if rendered(text := page.read_text("utf-8")) != text]
    assert stale == [], "Run: make generated"


def anchors_of(page):
    """The anchors that GitHub makes from the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8").lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / (target or page.name)
            assert linked.exists(), (page.name, target)
            assert not anchor or anchor in anchors_of(linked), (page.name, target, anchor)
