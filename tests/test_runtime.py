import os
import shutil
import stat
import subprocess
import sys

import pytest

from gmcm_core.code_cache import remove_damaged
from gmcm_core.runtime import prepare_process

pytestmark = pytest.mark.skipif(os.name == "nt", reason="modes are POSIX's")


@pytest.fixture
def code_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"GMCM_CACHE": str(tmp_path / "cache")})
    return tmp_path / "cache" / "compiled"


@pytest.mark.parametrize("exists", [False, True])
def test_compiled_code_is_kept_in_a_private_folder(code_folder, exists):
    if exists:
        code_folder.mkdir(0o755, parents=True)
    prepare_process()
    assert os.environ["JAX_COMPILATION_CACHE_DIR"] == str(code_folder.resolve())
    assert stat.S_IMODE(code_folder.stat().st_mode) == 0o700


@pytest.mark.parametrize(("level", "mode"), [(".", 0o777), (".", 0o1777), ("..", 0o777)])
def test_a_folder_that_others_can_change_is_not_used(code_folder, capsys, level, mode):
    code_folder.mkdir(parents=True)
    (code_folder / level).chmod(mode)
    prepare_process()
    prepare_process()
    assert "JAX_COMPILATION_CACHE_DIR" not in os.environ
    assert capsys.readouterr().err.count("other users can change") == 1


def test_a_deleted_cache_comes_back(code_folder):
    prepare_process()
    shutil.rmtree(code_folder.parent)
    prepare_process()
    assert stat.S_IMODE(code_folder.stat().st_mode) == 0o700


COMPILING = """
from gmcm_core.runtime import prepare_process
prepare_process()
import jax
jax.jit(lambda x: x + 1)(1)
"""


def test_compiled_code_that_was_cut_short_is_replaced_in_silence(tmp_path):
    settings = os.environ | {"GMCM_CACHE": str(tmp_path)}
    settings.pop("JAX_COMPILATION_CACHE_DIR", None)
    command, folder = [sys.executable, "-c", COMPILING], tmp_path / "compiled"
    subprocess.run(command, env=settings, check=True)
    (entry,) = folder.iterdir()
    whole = entry.read_bytes()
    for damaged in b"", whole[:3], whole[:-1], bytes(len(whole)):
        entry.write_bytes(whole)
        remove_damaged(folder)
        assert entry.exists()
        entry.write_bytes(damaged)
        os.utime(entry, (0, 0))  # the clock may not have ticked
        remove_damaged(folder)
        assert not entry.exists()
    entry.write_bytes(whole[:100])
    assert subprocess.run(command, env=settings, capture_output=True, check=True).stderr == b""
    remove_damaged(folder)
    assert len(entry.read_bytes()) > 100


INTERRUPTED = """
import gc, os, signal, sys, threading
from gmcm_core import cli, storage

def interrupt(*_):
    signal.raise_signal(signal.SIGINT)

def work(*_, **__):
    {how}
    storage.write_atomically(sys.argv[1], b"new")

signal.signal(signal.SIGINT, signal.{handler})
cli.gmcm = work
sys.exit(cli.main())
"""


@pytest.mark.parametrize(
    "how",
    [
        "gc.callbacks.append(interrupt); gc.collect(); gc.callbacks.clear()",
        "type('Dying', (), {'__del__': interrupt})()",
        "threading.Thread(target=threading.Event().wait).start(); interrupt()",
        "os.fsync = interrupt",
    ],
    ids=["in the collector", "in a destructor", "beside a busy thread", "while writing"],
)
def test_ctrl_c_always_stops_and_leaves_the_output_as_it_was(tmp_path, how):
    (output := tmp_path / "out.csv").write_text("old")
    script = INTERRUPTED.format(how=how, handler="default_int_handler")
    done = subprocess.run([sys.executable, "-c", script, output], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (130, b"")
    assert (list(tmp_path.iterdir()), output.read_text()) == ([output], "old")


def test_a_background_job_still_ignores_ctrl_c(tmp_path):
    script = INTERRUPTED.format(how="interrupt()", handler="SIG_IGN")
    subprocess.run([sys.executable, "-c", script, tmp_path / "out.csv"], check=True)
    assert (tmp_path / "out.csv").read_text() == "new"
