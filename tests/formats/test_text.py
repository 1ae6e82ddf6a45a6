import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError
from mpidecon.formats.text import read_text

ROWS = "G12N-H,109.25,8.5\nA13N-H,124,7.125\n"
WESTERN = ["", "# 25 °C", "50 µs", "±", "8.1\xa0", "# Müller\u2019s “list”", "# coding: koi8-r, é"]
BEYOND = ["C\u03b1,1", "\u22121.5", "#样品一"]
SAVINGS = [
    *((encoding, "\ufeff") for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")),
    *((encoding, "") for encoding in ("utf-8", "utf-16-le", "utf-16-be", "cp1252")),
]


@pytest.mark.parametrize(("encoding", "mark"), SAVINGS)
@given(data=st.data(), rows=st.integers(1, 200), end=st.sampled_from(["", "\x1a"]))
def test_text_reads_as_it_was_typed_and_is_saved_as_it_was(
    tmp_path, encoding, mark, data, rows, end
):
    odd = data.draw(st.sampled_from(WESTERN if encoding == "cp1252" else WESTERN + BEYOND))
    text = ROWS * data.draw(st.integers(0, rows)) + f"{odd}\n" + ROWS * rows
    (tmp_path / "list").write_bytes(content := (mark + text + end).encode(encoding))
    saved = read_text(tmp_path / "list")
    assert saved.plain() == text.replace("\xa0", " ")
    assert saved.encoded() == content


@pytest.mark.parametrize(("remark", "encoding"), [("# für", "cp850"), ("# 样品", "gbk")])
def test_a_remark_in_another_code_page_spoils_no_row(tmp_path, remark, encoding):
    (tmp_path / "list").write_bytes(f"{remark}\n{ROWS}".encode(encoding))
    assert read_text(tmp_path / "list").plain().endswith(f"\n{ROWS}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(bytes(range(256)) * 9, "not text"), (b"PK\x03\x04" + bytes(99), "save it as CSV")],
)
def test_what_is_no_text_is_refused(tmp_path, content, cause):
    (tmp_path / "list").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "list")
