import os
import sys

import pytest

from lowthrust_nog import InputError
from lowthrust_nog._formats.atomic import check_folder, write_all, write_text

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes, links and pipes")


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, fault, raised):
    (tmp_path / "file").write_text("old")

    def write(draft):
        draft.write_text("half of the n")
        raise fault

    with pytest.raises(raised):
        write_all({tmp_path / "other": "new", tmp_path / "file": write})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"file": "old"}


@pytest.mark.parametrize(
    ("refusals", "message", "first"),
    [(1, "No file was replaced", "old"), (2, "Only a were replaced", "new")],
)
def test_a_file_that_is_held_open_stops_all(tmp_path, monkeypatch, refusals, message, first):
    """As on Windows. In the second case the first file is opened before it can be put back."""
    replace, refused = os.replace, []

    def held(source, target):
        if (target.endswith("c") or refused) and len(refused) < refusals:
            refused.append(target)
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    for name in "ac":
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "replace", held)
    with pytest.raises(InputError, match=f"c cannot be written.*has it open. {message}"):
        write_all({tmp_path / name: "new" for name in "abc"})
    found = {path.name: path.read_text() for path in tmp_path.glob("[a-z]")}
    assert found == {"a": first, "c": "old"}


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file in place")
def test_a_file_that_windows_holds_open_stops_all(tmp_path):
    for name in "ac":
        (tmp_path / name).write_text("old")
    with (tmp_path / "c").open(), pytest.raises(InputError, match="No file was replaced"):
        write_all({tmp_path / name: "new" for name in "abc"})
    assert {path.name: path.read_text() for path in tmp_path.glob("[a-z]")} == dict.fromkeys(
        "ac", "old"
    )


@posix
def test_a_link_and_a_mode_survive(tmp_path):
    (tmp_path / "file").write_text("old")
    (tmp_path / "file").chmod(0o640)
    (tmp_path / "link").symlink_to("file")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "file").read_text() == "new"
    assert (tmp_path / "file").stat().st_mode & 0o777 == 0o640


@posix
def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").write_text("")
    write_text(tmp_path / "ours", "")
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "usual").stat().st_mode


@posix
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        write_text(tmp_path / "pipe", "text")
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize("name", [".", "missing/file", "x" * 5000])
def test_an_unusable_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / name, "text")
    assert not list(tmp_path.iterdir())


def test_trying_a_folder_leaves_nothing(tmp_path):
    check_folder(tmp_path / "a" / "b")
    with pytest.raises(InputError, match="cannot be written"):
        check_folder(tmp_path / "a" / ("x" * 5000))
    assert not list(tmp_path.iterdir())
