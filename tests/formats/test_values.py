import pytest

from mpidecon import InputError
from mpidecon.formats.values import read_values


@pytest.mark.parametrize(
    "content",
    [
        b"0.002\n0.05\n1.5\n",
        b"2m\r\n50m\r\n1.5s\r\n\r\n",
        b"2000u\n50 ms\n1.5 S # the last\n",
        b"0,002\n0,05\n1,5\n",
        b"0.002, 0.05, 1.5",
        b"0,002; 0,05; 1,5",
        b"Delay (ms)\n2\n50\n1500\n",
        b'"delay"\n2e-3,\n"0.05",\n1.5,\n',
        "0.002\n0.05\n1.5\n".encode("utf-16"),
    ],
)
def test_delays_as_people_write_them(tmp_path, content):
    (tmp_path / "vdlist").write_bytes(content)
    assert read_values(tmp_path / "vdlist", delays=True) == pytest.approx([0.002, 0.05, 1.5])


@pytest.mark.parametrize(
    ("content", "delays", "cause"),
    [
        ("1\n2x\n", True, "line 2: '2x'"),
        ("1 0.1\n2 0.2\n", True, "one number per line"),
        ("5m\n", False, "not a number"),
    ],
)
def test_what_cannot_be_read_names_its_line(tmp_path, content, delays, cause):
    (tmp_path / "list").write_text(content)
    with pytest.raises(InputError, match=cause):
        read_values(tmp_path / "list", delays=delays)
