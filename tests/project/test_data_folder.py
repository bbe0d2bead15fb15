"""CI cannot pass by skipping the tests of a data folder that it was meant to have."""

import pytest

from ..conftest import find_data

SKIP, FAIL = pytest.skip.Exception, pytest.fail.Exception


@pytest.mark.parametrize("ci", ["true", "false", ""])
@pytest.mark.parametrize("sign", ["variable", "parent", None])
def test_absence_fails_only_in_ci_that_expects_data(monkeypatch, tmp_path, ci, sign):
    monkeypatch.setenv("CI", ci)
    monkeypatch.delenv("BOCSE_DATA", raising=False)
    if sign == "variable":
        monkeypatch.setenv("BOCSE_DATA", str(tmp_path / "absent"))
    if sign == "parent":
        (tmp_path / "shared").mkdir()
    with pytest.raises((SKIP, FAIL), match="set BOCSE_DATA") as stopped:
        find_data(tmp_path / "shared" / "data")
    assert stopped.type is (FAIL if sign and ci == "true" else SKIP)


def test_the_variable_overrules_the_default_unless_empty(monkeypatch, tmp_path):
    monkeypatch.setenv("BOCSE_DATA", str(tmp_path))
    assert find_data(tmp_path.parent) == tmp_path
    monkeypatch.setenv("BOCSE_DATA", "")
    assert find_data(tmp_path.parent) == tmp_path.parent
