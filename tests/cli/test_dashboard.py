import os

import pytest

from gmcm_core.cli import main


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The server's command lines. None is run."""
    commands = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(os, "execv", lambda _, command: commands.append(command))
    monkeypatch.setattr("subprocess.call", commands.append)
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    return commands


@pytest.mark.parametrize("line", ["table.csv --host 127.0.0.1", "--host 127.0.0.1 table.csv"])
def test_a_file_opens_in_the_dashboard(started, tmp_path, line):
    assert main(line.split()) == 0 and len(started) == 1
    assert os.environ["GMCM_OPEN_FILE"] == str(tmp_path / "table.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [("absent.csv", "does not exist"), ("fti", "No such command"), ("table.csv fit", "before")],
)
def test_a_slip_starts_no_server(started, capsys, line, message):
    assert main(line.split()) == 2 and not started
    assert message in capsys.readouterr().err
