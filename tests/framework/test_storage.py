import os

import pytest

import truedigits as td
from truedigits.output.storage import write_whole


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "result"
    write_whole(path, "old é")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(td.Error, match="No space left"):
        write_whole(path, b"new")
    assert [(file.name, file.read_text("utf-8")) for file in tmp_path.iterdir()] == [
        ("result", "old é")
    ]


@pytest.mark.parametrize(("name", "cause"), [(".", "not an ordinary file"), ("a/b", "not exist")])
def test_a_bad_path_is_refused(tmp_path, name, cause):
    with pytest.raises(td.Error, match=cause):
        write_whole(tmp_path / name, "text")
