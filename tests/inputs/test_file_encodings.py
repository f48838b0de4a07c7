"""One mission, saved by different editors."""

import codecs
import re

import pytest

from tests.inputs.files import CLEAN, edited, problems, read

NAME = "Transfert à l'équateur – “été”"
TEXT = edited(f'name = "{NAME}"', 'inc = "30°"')

SAVED = {
    "utf-8": TEXT.encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "two marks": codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "utf-16 big-endian without a mark": TEXT.encode("utf-16-be"),
    "utf-16 with crlf": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-32": TEXT.encode("utf-32"),
    "windows-1252": TEXT.encode("cp1252"),
    "windows-1252 after a mark": codecs.BOM_UTF8 + TEXT.encode("cp1252"),
    "one windows-1252 line": TEXT.encode().replace("°".encode(), b"\xb0"),
    "one windows-1252 letter": TEXT.encode().replace("à".encode(), b"\xe0"),
    "a comment in another code page": "# 軌道遷移、静止\n".encode("cp932") + TEXT.encode(),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no last newline": TEXT.rstrip().encode(),
    "dos end of file": TEXT.encode() + b"\x1a",
    "indented": TEXT.replace("\n", " \t\n\t ").encode(),
    "no-break spaces": TEXT.replace(" = ", "\xa0=\xa0").replace('"\n', '"\xa0# x\n').encode(),
    "code fence": f"```toml\n{TEXT}```\n".encode(),
    "upper-case keys": re.sub(r"(?m)^\[?\w+", lambda key: key[0].upper(), TEXT).encode(),
    "title-case keys": re.sub(r"(?m)^\[?\w+", lambda key: key[0].title(), TEXT).encode(),
    "hyphens in keys": TEXT.replace("specific_impulse", "specific-impulse").encode(),
    "upper-case body": TEXT.replace('"Earth"', '"EARTH"').encode(),
    "lower-case body": TEXT.replace('"Earth"', '" earth "').encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_gives_the_clean_mission_however_it_was_saved(tmp_path, how):
    assert read(tmp_path, SAVED[how]) == read(tmp_path, CLEAN).replace(name=NAME)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Переход", "cp1251"), ("轨道转移", "gbk"), ("궤도전이", "cp949")]
)
def test_a_name_in_another_code_page_is_refused_and_not_garbled(tmp_path, name, encoding):
    text = edited(f'name = "{name}"')
    assert read(tmp_path, text).name == name
    assert problems(tmp_path, text.encode(encoding)) == (
        "line 2 is not text in UTF-8 or Windows-1252: save the file as UTF-8",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"# only a comment\n", "it is empty"),
        (b"PK\x03\x04\x14\0\x06\0 a workbook, not a mission", "it is not text"),
        (TEXT.encode("utf-16")[:-1], "damaged UTF-16"),
    ],
    ids=["empty", "comment", "binary", "cut"],
)
def test_what_is_not_a_mission_file_is_named(tmp_path, content, cause):
    (problem,) = problems(tmp_path, content)
    assert cause in problem
