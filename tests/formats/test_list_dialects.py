"""The same two peaks in every format that is read, each with its quirks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpidecon import InputError, convert, read_peaks
from mpidecon.formats.peaklists.reading import read_list, shifted_file
from mpidecon.formats.peaklists.shifting import shifted

PPM = [[109.25, 8.5], [124.5, 7.125]]
NAMED, NUMBERED = ["G12N-H", "A13N-H"], ["12N-H", "13N-H"]
NEF_PEAKS = """\
   loop_
      _nef_peak.index _nef_peak.peak_id _nef_peak.height _nef_peak.position_1 _nef_peak.position_2
      _nef_peak.chain_code_1 _nef_peak.sequence_code_1 _nef_peak.residue_name_1
      _nef_peak.atom_name_1 _nef_peak.chain_code_2 _nef_peak.sequence_code_2
      _nef_peak.residue_name_2 _nef_peak.atom_name_2
      1 4 1500 109.25 8.5 '#1' 12 GLY N '#1' 12 GLY H  # a comment
      2 4 1500 109.25 8.5 A 24B GLN N A 24B GLN H
      3 9 -250 124.5 7.125 A 13 ALA N A 13 ALA H
   stop_
"""
STAR_AXES = """\
data_entry
save_hsqc
   _Spectral_peak_list.Sf_category spectral_peak_list
   loop_ _Spectral_dim.ID _Spectral_dim.Atom_type _Spectral_dim.Atom_isotope_number
      1 H 1  2 N 15
   stop_
"""
# The text, the labels, and the column that holds 1500 and -250.
DIALECTS = {
    "Sparky with a blank cell": (
        """\
      Assignment         w1         w2       Volume   Data Height  lw1 (hz)

          G12N-H    109.250      8.500     7.1e+06 ga        1500      20.5
          A13N-H    124.500      7.125                       -250      18.0  weak 1
""",
        NAMED,
        "height",
    ),
    "Sparky's save file": (
        """\
<sparky save file>
<version 3.115>
<spectrum>
dimension 2
<ornament>
type peak
id 4
pos 109.250 8.500
height 1500.0 1460.0
integral 7.1e+06 ga
rs |G12|N| |G12|H|
[
type label
pos 110.000 8.600
label G12N-H
]
type grid
pos 120.000
type peak
id 9
pos 124.500 7.125
height 0.000 -250.0
rs |A13|N| |A13|H|
<end ornament>
<end spectrum>
""",
        NAMED,
        "height",
    ),
    "XEASY with CYANA's continuation lines": (
        """\
# Number of dimensions 2
#INAME 1 H
#INAME 2 N
    1 109.250   8.500 1 U   1.500E+03  0.00E+00 e 0   31   32 #VC 0.5
                                                      41   42 #VC 0.5
    7 124.500   7.125 1 U  -2.500E+02  0.00E+00 e 0    0    0
""",
        ["", ""],
        "volume",
    ),
    "XEASY with named atoms and no header": (
        """\
    1 109.250   8.500 1 U   1.5E+03  0 e 0 N.12 H.12
    1 109.250   8.500 1 U   1.5E+03  0 e 0 N.40 H.40
    2 124.500   7.125 1 U  -2.5E+02  0 e 0 N 13 H 13
""",
        NUMBERED,
        "volume",
    ),
    "XEASY from CARA, with short rows": (
        "# Number of dimensions 2\n1 109.25 8.5 0 U 1500\n# G12N-H\n"
        "2 124.5 7.125 0 U -250\n# A13N-H\n",
        NAMED,
        "volume",
    ),
    "XEASY's report": (
        """\
 No.  Color    w1      w2     ass. in w1     ass. in w2    Volume     Vol. Err.  Method  Comment
   2    2   109.250   8.500    N  12 GLY      H  12 GLY    1.500e+03  0.00e+00     m
   3    2   124.500   7.125    N  13 ALA      H  13 ALA   -2.500e+02  0.00e+00     m
""",
        NAMED,
        "volume",
    ),
    "NMRPipe": (
        """\
DATA SEQUENCE GAGAGA
VARS INDEX X_AXIS Y_PPM X_PPM HEIGHT ASS VOL
FORMAT %5d %9.3f %8.3f %8.3f %+e %s %+e
NULLVALUE -666
1 10.5 109.250 8.500 +1.5e+03 G12N-H -666
2 20.5 124.500 7.125 -2.5e+02 A13N-H -666
""",
        NAMED,
        "height",
    ),
    "NMRView": (
        """\
label dataset sw sf
N15 HN
{my hsqc.nv}
{2000.0 } {8000.0 }
{60.8 } {600.1 }
N15.L N15.P N15.J HN.L HN.P HN.J vol int stat comment flag0
0 {12.N} 109.25 {0.0 0.0} {12.H} 8.5 {} 0.0 1500 0 {a {nested} 8.5} 0
1 {} 0.0 {} {} 0.0 {} 0.0 0.0 -1 {} 0
2 {13.N 40.N} 124.5 {} {13.H 40.H} 7.125 {} 0.0 -250 0 {?} 0
""",
        NUMBERED,
        "height",
    ),
    "NMRFx": (
        "peaklist\tdataset\tndim\nhsqc\t\t2\nlabel\tcode\tsf\nN\t15N\t60.8\nH\t1H\t600.1\n"
        "id\tN.L\tN.P\tH.L\tH.P\tcomment\tintensity\tstatus\n"
        "0\t12.N\t109.25\t12.H\t8.5\t\t1500\t0\n1\t\t120.0\t\t8.0\t\t9\t-1\n"
        "2\t13.N\t124.5\t13.H\t7.125\ttwo words\t-250\t0\n",
        NUMBERED,
        "height",
    ),
    "NEF": (
        f"data_x\nsave_a\n_nef_nmr_spectrum.details\n;\nloop_\n;\n{NEF_PEAKS}save_\n",
        NAMED,
        "height",
    ),
    "NMR-STAR with a row per axis": (
        STAR_AXES
        + """\
   loop_ _Peak_char.Peak_ID _Peak_char.Spectral_dim_ID _Peak_char.Chem_shift_val
      1 1 109.25  1 2 8.5  2 2 7.125  2 1 124.5
   stop_
   loop_ _Peak_general_char.Peak_ID _Peak_general_char.Intensity_val
      _Peak_general_char.Measurement_method
      1 1500 volume  1 3 height  2 -250 volume
   stop_
   loop_ _Assigned_peak_chem_shift.Peak_ID _Assigned_peak_chem_shift.Spectral_dim_ID
      _Assigned_peak_chem_shift.Comp_index_ID _Assigned_peak_chem_shift.Comp_ID
      _Assigned_peak_chem_shift.Atom_ID
      1 1 12 GLY N  1 2 12 GLY H  2 1 13 ALA N  2 2 13 ALA H
   stop_
save_
""",
        NAMED,
        "volume",
    ),
    "NMR-STAR with text": (
        STAR_AXES + "_Spectral_peak_list.Text_data\n;\n# Number of dimensions 2\n"
        "1 109.25 8.5 1 U 1500\n2 124.5 7.125 1 U -250\n;\nsave_\n",
        ["", ""],
        "volume",
    ),
    "CCPN 2": (
        "Number\t#\tPosition F1\tPosition F2\tAssign F1\tAssign F2\tHeight\tVolume\n"
        "1\t1\t109.25\t8.5\t 12GlyN\t 12GlyH\t1.5e3\tNone\n"
        "2\t2\t124.5\t7.125\t13AlaN\t13AlaH\t-250\tNone\n",
        NAMED,
        "height",
    ),
    "CCPN 3": (
        ",#,Pid,Assign F1,Assign F2,Pos F1,Pos F2,Height\n"
        "0,1,PK:a.1.1,A.12.GLY.N,A.12.GLY.H,109.25,8.5,1500\n"
        '1,2,PK:a.1.2,"NA:A.13.ALA.N, NA:A.40.ALA.N",NA:A.13.ALA.H,124.5,7.125,-250\n',
        NAMED,
        "height",
    ),
    "TopSpin": (
        '<?xml version="1.0"?>\n<PeakList><PeakList2D>\n<!-- <Peak2D F1="1" F2="2"/> -->\n'
        '<Peak2D annotation=" G12N-H" F2="8.5" F1="109.25" intensity="1.5E3"/>'
        '<Peak2D F1="124.5" F2="7.125" annotation="A13N-H" intensity="-250"/>\n'
        "</PeakList2D></PeakList>\n",
        NAMED,
        "height",
    ),
    "ANSIG": (
        "ANSIG v3.3 export crosspeaks file\n     2     2\n"
        " 1.092500E+02 8.500000E+00 1.500000E+03hsqc             0\n"
        " 1.245000E+02 7.125000E+00-2.500000E+02hsqc             0\n",
        ["", ""],
        "height",
    ),
    "a table with decimal commas": (
        "Name;15N;1H;Intensity\nG12N-H;109,25;8,5;1.500,0\nA13N-H;124,5;7,125;-250\n"
        "Total;233,75;15,625;1250\n",
        NAMED,
        "height",
    ),
}
SAVINGS = {
    "clean": lambda text: text.encode(),
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "a mark and CR": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "big-endian UTF-16": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "mixed line ends": lambda text: text.replace("\n", "\r\r\n", 2).encode(),
    "blank lines around": lambda text: f"\n\n{text}\n \n".encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_peaks(tmp_path, dialect, saving):
    text, labels, size = DIALECTS[dialect]
    (tmp_path / "list.txt").write_bytes(SAVINGS[saving](text))
    peaks = read_peaks(tmp_path / "list.txt")
    assert peaks.ppm.tolist() == PPM
    assert peaks.labels.tolist() == labels
    assert peaks[size].tolist() == [1500, -250]
    assert read_list(tmp_path / "list.txt").listed.nuclei == ["15N", "1H"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_shifting_a_list_in_its_own_format_changes_only_the_shifts(tmp_path, dialect):
    text = DIALECTS[dialect][0]
    (tmp_path / "in.txt").write_text(text)
    convert(tmp_path / "in.txt", tmp_path / "out.txt", shift={"N": -10.125})
    before, after = read_peaks(tmp_path / "in.txt"), read_peaks(tmp_path / "out.txt")
    assert after.ppm == pytest.approx(np.add(PPM, [-10.125, 0]))
    np.testing.assert_equal(after.table | {"ppm1": 0}, before.table | {"ppm1": 0})
    lines = zip(text.split("\n"), (tmp_path / "out.txt").read_text().split("\n"), strict=True)
    assert sum(old != new for old, new in lines) <= 3


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_shifting_keeps_the_encoding_and_the_line_ends(tmp_path, dialect, saving):
    (tmp_path / "clean.txt").write_text(DIALECTS[dialect][0])
    (tmp_path / "in.txt").write_bytes(SAVINGS[saving](DIALECTS[dialect][0]))
    convert(tmp_path / "in.txt", tmp_path / "out.txt", shift={"H": 0.5})
    clean = read_list(tmp_path / "clean.txt")
    expected = shifted(clean.saved, [(clean.parsed, [0, 0.5])]).plain()
    assert (tmp_path / "out.txt").read_bytes() == SAVINGS[saving](expected)


def test_shifting_keeps_bytes_of_no_known_encoding(tmp_path):
    content = b"25\xa0\xb0C \x81\r\nppm1,ppm2\r\n120.0000,8.0000\r\n\x1a"
    (tmp_path / "in").write_bytes(content)
    shifted = shifted_file([(read_list(tmp_path / "in"), [0, 0.5])])
    assert shifted == content.replace(b"8.0000", b"8.5000")


def test_several_lists_of_a_file_are_shifted_at_once(tmp_path):
    frames = "".join(f"save_nef_nmr_spectrum_{name}\n{NEF_PEAKS}save_\n" for name in "abc")
    (tmp_path / "p.nef").write_text(f"data_p\n{frames}", newline="\r\n")
    offsets = {"c": [1, 0], "a": [0, -0.5]}
    lists = [(read_list(tmp_path / f"p.nef:{name}"), ppm) for name, ppm in offsets.items()]
    (tmp_path / "q.nef").write_bytes(shifted_file(lists))
    for name, ppm in (offsets | {"b": [0, 0]}).items():
        assert read_peaks(tmp_path / f"q.nef:{name}").ppm == pytest.approx(np.add(PPM, ppm))


@pytest.mark.filterwarnings("ignore::mpidecon.InputWarning")
@settings(max_examples=600)
@given(st.sampled_from(list(DIALECTS.values())), st.floats(0, 1), st.integers(0, 300), st.data())
def test_damaged_lists_are_read_or_refused(tmp_path_factory, dialect, place, lost, data):
    path, content = tmp_path_factory.getbasetemp() / "damaged", dialect[0].encode()
    cut = int(place * len(content))
    damage = data.draw(
        st.binary(max_size=6) | st.text("\n\t {}'\"#;_.-1", max_size=6).map(str.encode)
    )
    path.write_bytes(content[:cut] + damage + content[cut + lost :])
    try:
        assert np.isfinite(read_peaks(path).ppm).all()
    except InputError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)


def test_one_of_several_lists_needs_its_name(tmp_path):
    frames = [f"save_nef_nmr_spectrum_{name}\n{NEF_PEAKS}save_\n" for name in ("hsqc", "Trosy")]
    (tmp_path / "p.nef").write_text("data_p\n" + frames[0] + frames[1].replace("8.5", "8.6"))
    with pytest.raises(InputError, match=r"2 lists: hsqc \(2D, 2 peaks\), Trosy .* p\.nef:hsqc"):
        read_peaks(tmp_path / "p.nef")
    with pytest.raises(InputError, match="no list called 'hnca', only hsqc"):
        read_peaks(tmp_path / "p.nef:hnca")
    assert read_peaks(tmp_path / "p.nef:trosy").ppm[0, 1] == 8.6
    with pytest.raises(InputError, match="also an input"):
        convert(tmp_path / "p.nef:hsqc", tmp_path / "p.nef", overwrite=True)


@pytest.mark.parametrize(
    "text", ["8.25\n7.5\n", "ppm,height\n8.25,3\n7.5,4\n", "w1\n\n8,25\n7,5\n"]
)
def test_a_1d_list_may_be_positions_alone(tmp_path, text):
    (tmp_path / "list").write_text(text)
    assert read_peaks(tmp_path / "list").ppm.tolist() == [[8.25], [7.5]]


def test_real_projects_give_the_lists_that_were_cut_from_them(shared_data):
    sets = shared_data / "lists/sets"
    for project, twin in (
        ("sec5/CCPN_Sec5Part3.nef:hncacb", "sec5/hncacb.csv"),
        ("obp22/bmr30550.str:spectral_peak_list_7", "obp22/n15-hsqc.csv"),
        ("csr4/bmr15317.str:spectral_peak_list_4", "csr4/cc-noesy-4d.csv"),
    ):
        peaks, expected = read_peaks(sets / project), read_peaks(sets / twin)
        assert peaks.ppm == pytest.approx(expected.ppm)
        assert peaks["height"] == pytest.approx(expected["height"])
