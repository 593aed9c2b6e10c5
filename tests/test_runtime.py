import os
import stat

import pytest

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
