import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl.errors import InputError, VnactlWarning
from vnactl.files import toml
from vnactl.files.text import MAX_FILE_BYTES, read_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@given(
    lines=st.lists(st.text("ab 1.µΩé", min_size=1), min_size=1),
    encoding=st.sampled_from(UNICODE),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
)
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path_factory, lines, encoding, end):
    lines = [f"! line {line}" for line in lines]
    path = tmp_path_factory.getbasetemp() / "text"
    path.write_bytes(end.join(lines).encode(encoding))
    assert read_text(path) == "\n".join(lines)


def test_a_guessed_code_page_warns_where_the_words_matter(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    (tmp_path / "a").write_bytes("note = '20 °C'\x1a".encode("cp1252"))
    with pytest.warns(VnactlWarning, match="read as cp1252"):
        assert toml.load(tmp_path / "a") == {"note": "20 °C"}


def test_the_local_code_page_is_preferred(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp932")
    (tmp_path / "a").write_bytes("測定表".encode("cp932"))
    assert read_text(tmp_path / "a") == "測定表"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (pickle.dumps([1.0, 2.0]), "a Python pickle"),
        (b"1 2 3\n" + bytes(100), "not a text file"),
        ("text".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")


def test_missing_files_folders_and_huge_files_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"no file .*absent"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 128 MiB"):
        read_text(tmp_path / "huge")
