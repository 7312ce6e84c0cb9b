"""A program that was written against a released version keeps working."""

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
