import numpy as np
import pytest

import mpidecon
from mpidecon import Axis, PeakList, Spectrum
from mpidecon.core.axis import nucleus_of
from mpidecon.core.isotopes import ISOTOPES
from mpidecon.formats.peaklists.reading import read_list


def test_every_isotope_in_every_spelling():
    for isotope in ISOTOPES:
        element = isotope.lstrip("0123456789")
        mass = isotope.removesuffix(element)
        raised = mass.translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
        names = [isotope, isotope.upper(), f"^{isotope}", f"<{isotope}>", raised + element]
        names += [f"{isotope}x", f"{isotope}-2"]
        if isotope not in ("2H", "3H"):
            names += [element + mass, f"{element}-{mass}"]
        assert {name: nucleus_of(name) for name in names} == dict.fromkeys(names, isotope)


@pytest.mark.parametrize(
    ("label", "nucleus"),
    {
        "Pt": "195Pt", "Sn": "", "Y": "", "Proton": "1H", "Carbon13": "13C", "Nitrogen14": "14N",
        "H3": "1H", "HE3": "1H", "Ca": "13C", "CD1": "13C", "Hg": "1H", "13CO": "13C", "1HN": "1H",
    }.items(),
)  # fmt: skip
def test_elements_words_and_atoms(label, nucleus):
    assert nucleus_of(label) == nucleus


@pytest.mark.parametrize(
    ("name", "nucleus", "ppm"), [("Pt195", "195Pt", -2612.3), ("59CO", "59Co", 8120.5)]
)
def test_a_metal_keeps_its_name_and_shifts_in_files(tmp_path, name, nucleus, ppm):
    axes = [Axis(name, 8, ppm + 50, ppm - 50, 100), Axis("1H", 8, 9, 1, 400)]
    for suffix in ("ft2", "ucsf", "h5"):
        path = tmp_path / f"a.{suffix}"
        mpidecon.convert(Spectrum(np.ones((8, 8)), axes), path, shift={nucleus: 4533})
        axis = mpidecon.read_spectrum(path).axes[0]
        assert (axis.nucleus, axis.first_ppm) == (nucleus, pytest.approx(ppm + 4583))
    for suffix in ("csv", "nef", "str", "peaks", "xpk"):
        path = tmp_path / f"a.{suffix}"
        mpidecon.convert(PeakList([[ppm, 7.5], [ppm + 9, 3.5]]), path, nuclei=[name, "1H"])
        listed = read_list(path).listed
        assert listed.peaks.ppm[0, listed.nuclei.index(nucleus)] == pytest.approx(ppm), suffix
    mpidecon.convert(path, tmp_path / "a.list")
    with pytest.raises(mpidecon.InputError, match="a list that names its nucleus"):
        read_list(tmp_path / "a.list")
