"""A program that was written against a released version keeps working."""

from importlib import import_module

from support import ROOT
from support.names import public_names

RELEASED = set((ROOT / "tests/fixtures/released_names.txt").read_text("utf-8").splitlines())


def test_every_released_name_is_still_there():
    names = set(public_names())
    # An argument that had to be given may have gained a default.
    names |= {name.replace("=...)", "=)") for name in names}
    assert sorted(RELEASED - names) == []


def test_no_released_function_needs_a_new_argument():
    needed = (name for name in public_names() if name.endswith("=)") and name not in RELEASED)
    assert [name for name in needed if name.partition("(")[0] in RELEASED] == []


def test_every_released_module_imports_under_its_released_name():
    for name in (ROOT / "tests/fixtures/released_modules.txt").read_text("utf-8").split():
        assert import_module(f"firmcap.{name}")


def test_a_moved_module_is_one_object_under_both_names():
    assert import_module("firmcap.pipelines.flow.orchestrated") is import_module(
        "firmcap.pipelines.orchestration.flow"
    )
