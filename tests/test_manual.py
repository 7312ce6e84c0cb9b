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


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem == "unattended"))
        for page in PAGES
        if re.search("```(console|pycon|toml)", page.read_text("utf-8"))
    ],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path, monkeypatch, firmcap, request):
    """Each line under a command must be in what it prints."""
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    if "demo/out" in text:
        shutil.copytree(request.getfixturevalue("example").out.parent, "demo", symlinks=True)
    for language, file, body in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(body, "utf-8")
        elif language == "toml":
            inputs = '\n[[inputs]]\nkind = "units"\npath = "units.csv"' * (
                "inputs" not in tomllib.loads(body)
            )
            (tmp_path / "part.toml").write_text(body + inputs, "utf-8")
            assert load_study("part.toml").inputs
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(body, names, page.name, page.name, 0)
            assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
            names = examples.globs
        elif language == "console":
            for typed, *expected in (part.splitlines() for part in body.split("$ firmcap ")[1:]):
                settled(tmp_path)
                status, printed, error = firmcap(
                    *shlex.split(typed), *["--direct"] * typed.startswith("run")
                )
                assert status == 0, error
                assert [line for line in expected if line not in printed] == [], printed


def test_the_generated_parts_are_current():
    rendered = runpy.run_path(str(ROOT / "docs/render.py"))["rendered"]
    stale = [page.name for page in PAGES if rendered(text := page.read_text("utf-8")) != text]
    assert stale == [], "Run: make generated"


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            place = page.parent / (target or page.name)
            assert place.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", place.read_text("utf-8").lower())
                assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]
