import pytest

from support.paper_checks import SECTIONS


@pytest.mark.parametrize("section", SECTIONS)
def test_every_right_value(section):
    checks = SECTIONS[section]()
    assert checks
    assert [check for check in checks if not check.holds] == []
