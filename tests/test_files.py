import os

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moaco_pymoo import files


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write(folder, failure=None, **texts):
    with files.replacing_in(folder) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text)
        if failure:
            raise failure


def test_new_files_replace_their_namesakes_and_leave_the_rest(tmp_path):
    write(tmp_path, a="old", mine="kept")
    write(tmp_path, a="new", b="new")
    assert contents(tmp_path) == {"a": "new", "b": "new", "mine": "kept"}


def test_an_interruption_leaves_the_earlier_files_and_no_new_folder(tmp_path):
    write(tmp_path, a="old")
    for folder in (tmp_path, tmp_path / "not" / "yet"):
        with pytest.raises(KeyboardInterrupt):
            write(folder, KeyboardInterrupt, a="new")
    assert contents(tmp_path) == {"a": "old"}


@pytest.mark.parametrize("failing", range(4))
def test_a_file_that_cannot_be_moved_brings_back_all_the_earlier_ones(
    tmp_path, monkeypatch, failing
):
    write(tmp_path, a="old", b="old")
    replace, moves = os.replace, iter(range(99))

    def locked(source, target):
        if next(moves) == failing:
            raise PermissionError("open in another program")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(PermissionError):
        write(tmp_path, a="new", b="new")
    assert contents(tmp_path) == {"a": "old", "b": "old"}


def test_a_file_never_replaces_a_folder(tmp_path):
    write(tmp_path / "a", mine="kept")
    with pytest.raises(IsADirectoryError):
        write(tmp_path, a="new", b="new")
    assert contents(tmp_path / "a") == {"mine": "kept"}


@given(st.text("'=+-@\tx", max_size=4))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not files.guard(text).startswith(tuple("=+-@\t"))
    assert files.unguard(files.guard(text)) == text


def test_csv_guards_text_and_headers_but_not_numbers():
    frame = pd.DataFrame({"=a": ["=SUM(A1)", "plain"], "b": [-1, 2]})
    assert files.csv_text(frame) == "'=a,b\n'=SUM(A1),-1\nplain,2\n"
