import unicodedata

import pytest

from meltflow.campaign.readers.text import read_text
from meltflow.errors import InputError

KOREAN = "# 물 온도 3 ℃, 똠\nfront: 얼음 1\n"
WESTERN = ("# 3 °C\n", "# Größe in µm\n", "name: créée à l'été\n", "# ±0.1 °C, Änderung\n")


def read(tmp_path, data):
    (tmp_path / "run.yaml").write_bytes(data)
    return read_text(tmp_path / "run.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp949"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_korean_in_any_encoding(tmp_path, encoding, line_end):
    assert read(tmp_path, KOREAN.replace("\n", line_end).encode(encoding)) == KOREAN


@pytest.mark.parametrize("text", WESTERN)
def test_western_text_is_not_taken_for_korean(tmp_path, text):
    assert read(tmp_path, text.encode("cp1252")) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("# Опыт от марта\nname: лёд\n", "cp1251"),
        ("# 水温の測定、表\n", "cp932"),
        ("T1 (℃)\n", "cp932"),
        ("# 水箱温度，第三次实验\n", "gbk"),
        ("radius (μm)\n", "gbk"),
        ("# 水箱溫度，第三次實驗\n", "cp950"),
        ("# it’s 3 °C\n", "cp1252"),
    ],
)
def test_code_pages_are_told_apart(tmp_path, text, page):
    assert read(tmp_path, text.encode(page)) == text


def test_the_computers_own_page_settles_single_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1250")
    assert read(tmp_path, "# próbka zamrożona\n".encode("cp1250")) == "# próbka zamrożona\n"


def test_decomposed_text_is_composed(tmp_path):
    assert read(tmp_path, unicodedata.normalize("NFD", KOREAN).encode()) == KOREAN


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0", b"{\\rtf1 kind: ice}", b"\xef\xbb\xbfa: \xff"])
def test_other_files_are_refused_by_name(tmp_path, data):
    with pytest.raises(InputError, match=r"run\.yaml.*UTF-8"):
        read(tmp_path, data)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "none.yaml")
