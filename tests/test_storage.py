import os
import stat

import pytest

from gmcm_core.storage import write_atomically, write_together

pytestmark = pytest.mark.skipif(os.name == "nt", reason="modes and named pipes are POSIX's")


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o755])
def test_an_overwritten_file_keeps_its_mode_also_through_a_link(tmp_path, mode):
    path, link = tmp_path / "labels.csv", tmp_path / "link.csv"
    path.touch()
    path.chmod(mode)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", mode)
    assert link.is_symlink()


def test_a_new_file_gets_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    write_atomically(tmp_path / "ours", b"")
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_named_pipe_is_written_to_once_the_files_are_safe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with pytest.raises(FileNotFoundError):
            write_together({pipe: b"early", tmp_path / "absent" / "model": b""})
        write_together({pipe: b"rows", tmp_path / "model": b"model"})
        assert reader.read() == b"rows"
    assert pipe.is_fifo()
    assert (tmp_path / "model").read_bytes() == b"model"
