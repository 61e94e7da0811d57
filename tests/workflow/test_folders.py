"""Replacing a folder's results, with small files that stand for them."""

import errno
import os
import signal
import threading
import time
from pathlib import Path

import pytest

from bayes_aspm import InputError
from bayes_aspm.workflow import folders
from bayes_aspm.workflow.earlier import NOTICE_FILE, Results
from bayes_aspm.workflow.interrupts import interrupts_heard
from tests.support.processes import KILLED, before_call, contents, die, forked, needs_fork, tree

pytestmark = pytest.mark.usefixtures("ctrl_c_raises")
KIND = Results("run", ["posterior", "summary"], ["study", "refits"])
# One to decide, two for the kept folder, four to take the earlier files away and two to bring the new ones.
MOVES = 9


def write(folder, text, during=lambda: None):
    with folders.staged(folder, KIND) as scratch:
        for name in KIND.files:
            (scratch / name).write_text(text)
        during()


def files(text, prefix=""):
    return {prefix + name: text.encode() for name in KIND.files}


def results(folder):
    return {name: content for name, content in tree(folder).items() if not name.endswith(NOTICE_FILE)}


SECOND = files("second") | {"study": b"of the second", "refits/1": b"of the second"}
BEFORE = SECOND | files("first", "earlier-run/") | {"notes": b"mine"}
AFTER = files("third") | {f"earlier-run/{name}": content for name, content in SECOND.items()} | {"notes": b"mine"}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path, "first")
    write(tmp_path, "second")
    (tmp_path / "refits").mkdir()
    for name in ("study", "refits/1", "notes"):
        (tmp_path / name).write_bytes(BEFORE[name])
    return tmp_path


@pytest.mark.parametrize("has_links", [True, False])
def test_the_earlier_run_is_kept_once_with_its_studies(folder, capsys, monkeypatch, has_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "no hard links here")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    write(folder, "third")
    assert results(folder) == AFTER
    assert f"with its studies, is kept in {folder / 'earlier-run'}, in place of" in capsys.readouterr().err


def test_the_same_run_saved_again_displaces_nothing(folder):
    write(folder, "second")
    assert results(folder) == BEFORE


@pytest.mark.parametrize("claim", [lambda kept: (kept / NOTICE_FILE).unlink(), lambda kept: (kept / "plot").touch()])
def test_a_kept_folder_that_the_user_has_made_their_own_stays(folder, claim):
    claim(folder / "earlier-run")
    own = tree(folder / "earlier-run")
    write(folder, "third")
    assert (tree(folder / "earlier-run"), results(folder / "earlier-run-2")) == (own, SECOND)


@pytest.mark.parametrize("number", range(1, MOVES + 1))
def test_a_file_that_cannot_be_moved_undoes_the_rest(folder, monkeypatch, number):
    def refuse(source, target):
        raise PermissionError(13, "held open", str(source))

    before_call(monkeypatch.setattr, Path, "replace", refuse, number)
    with pytest.raises(InputError, match=r"cannot write [\w-]+ in .*: held open"):
        write(folder, "third")
    assert results(folder) == BEFORE


@needs_fork
@pytest.mark.parametrize("number", range(1, MOVES + 1))
def test_a_kill_at_any_move_leaves_the_earlier_run_whole_and_the_next_command_finishes(folder, number):
    def killed(work, at):
        before_call(setattr, Path, "replace", die, at)
        work()

    assert forked(lambda: killed(lambda: write(folder, "third"), number)) == KILLED
    assert any(SECOND.items() <= results(place).items() for place in (folder, folder / "earlier-run"))
    assert not {b"second", b"third"} <= set(contents(folder).values())
    # The command that comes to finish may be killed too.
    forked(lambda: killed(lambda: folders.check_writable(folder), 2))
    folders.check_writable(folder)
    assert results(folder) == (BEFORE if number == 1 else AFTER)


@needs_fork
def test_what_a_killed_command_left_does_not_make_a_new_folder_used(tmp_path):
    assert forked(lambda: write(tmp_path, "first", die)) == KILLED
    folders.check_new_or_empty(tmp_path, "a stock")
    assert not list(tmp_path.iterdir())


def test_two_writers_take_turns(folder, monkeypatch):
    waiting = threading.Event()
    monkeypatch.setattr(folders, "tell", lambda line: "Waiting" in line and waiting.set())
    other = threading.Thread(target=write, args=(folder, "fourth"))
    write(folder, "third", lambda: (other.start(), waiting.wait(60)))
    other.join()
    assert waiting.is_set()
    assert results(folder) == files("fourth") | files("third", "earlier-run/") | {"notes": b"mine"}


def press():
    signal.raise_signal(signal.SIGINT)


class PressedInDestructor:
    def __del__(self):
        press()


def press_and_swallow(error=None):
    try:
        press()
    except KeyboardInterrupt:
        if error:
            raise error from None


@pytest.mark.parametrize(
    "during", [press, PressedInDestructor, press_and_swallow, lambda: press_and_swallow(OSError("from a library"))]
)
def test_ctrl_c_while_writing_leaves_the_earlier_run_even_if_a_library_drops_it(folder, during):
    with pytest.raises(KeyboardInterrupt) as raised:
        write(folder, "third", during)
    assert results(folder) == BEFORE
    assert not hasattr(raised.value, "__notes__")


def test_a_dropped_ctrl_c_still_stops_long_work():
    def work():
        PressedInDestructor()
        for _ in range(6000):
            time.sleep(0.01)
        pytest.fail("the work ran to its end")

    with pytest.raises(KeyboardInterrupt), interrupts_heard():
        work()


def test_ctrl_c_during_the_swap_waits_for_its_end_and_says_so(folder, monkeypatch):
    before_call(monkeypatch.setattr, Path, "replace", lambda *_: press(), 5)
    with pytest.raises(KeyboardInterrupt, match=r"The new results in .* are complete"):
        write(folder, "third")
    assert results(folder) == AFTER


def test_a_folder_that_cannot_take_the_results_is_refused_with_the_cause(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "nowhere")
    (tmp_path / "summary").mkdir()
    for name, cause in [("link/run", "broken link"), ("x" * 300, "too long"), ("", "summary is a folder")]:
        with pytest.raises(InputError, match=cause):
            folders.check_writable(tmp_path / name, KIND.files)
