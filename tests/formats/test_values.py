import pytest

from mpidecon import InputError, InputWarning
from mpidecon.formats.values import read_delays, read_values, seconds_in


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
        b"plane,delay (ms)\n1,2\n2,50\n3,1500\n",
        b"Delay [s];Plane\n0,002;1\n0,05;2\n1,5;3\n",
        b"# index  time (ms)\n0 2\n1 50\n2 1500\n",
        b"file\tdelay in ms\na.ft2\t2\nb.ft2\t50\nc.ft2\t1500\n",
        b"# d1 = 2 s, Anna's sample (see notebook)\n0.002\n0.05\n1.5\n",
        b"plane,power,delay (ms)\n1,9,2\n2,9,50\n3,9,1500\n",
        b"relaxation delay\n0.002\n0.05\n1.5\n",
        *(
            f"{title}\n2\n50\n1500\n".encode()
            for title in (
                "Delay in ms", "ms", "Delay (msec)", "# delay (ms)", "15N T2 (ms)", "delay, ms",
                "t_ms", "T1rho / milliseconds", "Sample 3\ndelay (ms)", "# in ms\ndelay",
            )
        ),
        "delay (\u00b5s)\n2000\n50000\n1.5e6\n".encode(),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("error")
def test_delays_as_people_write_them(tmp_path, content):
    (tmp_path / "vdlist").write_bytes(content)
    assert read_delays(tmp_path / "vdlist") == pytest.approx([0.002, 0.05, 1.5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1\n2x\n", "line 2: '2x'"),
        ("1 0.1\n2 0.2\n", "one number per line"),
        ("1,10\n2,20\n3,40\n", "may be one number or two"),
        ("ncyc\n0\n4\n", "'ncyc' names no unit of time"),
        ("# delay (cycles)\n0\n4\n", "names no unit of time"),
        ("# in s\ndelay (ms)\n0\n4\n", "several units"),
        ("plane,ms,power\n1,2,3\n2,3,4\n", "keep one column"),
        ("plane,delay (ms)\n1,\n2,\n", "line 2 has 1 entries for 2 titles"),
        ("ms\n10\n1,400\n", "'1,400' may mark thousands"),
        ("ms\n20,5\n1.400\n", "'1.400' may mark thousands"),
        ("plane,delay\n1,0,1\n2,0,2\n", "line 2 has 3 entries for 2 titles"),
    ],
)
def test_what_cannot_be_understood_is_refused(tmp_path, content, cause):
    (tmp_path / "list").write_text(content)
    with pytest.raises(InputError, match=cause):
        read_delays(tmp_path / "list")


def test_loop_counts_draw_a_warning_and_take_a_unit(tmp_path):
    (path := tmp_path / "vclist").write_text("2\n50\n100\n")
    with pytest.warns(InputWarning, match="--delay-unit"):
        read_delays(path)
    path.write_text("ncyc\n2\n50\n100m\n")
    assert read_delays(path, seconds_in("16.96 ms")) == pytest.approx([0.03392, 0.848, 0.1])
    assert [*map(seconds_in, ("ms", "2m", 0.5))] == [1e-3, 2e-3, 0.5]
    for unit in ("", "loops", "-1s", float("nan")):
        with pytest.raises(InputError, match="delay unit"):
            seconds_in(unit)


def test_other_values_have_any_title_and_no_unit(tmp_path):
    (path := tmp_path / "list").write_text("Plane,Offset (Hz)\n1,-100000\n2,25.5\n")
    assert read_values(path).tolist() == [-100000, 25.5]
    path.write_text("5m\n")
    with pytest.raises(InputError, match="not a number"):
        read_values(path)
