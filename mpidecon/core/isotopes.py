"""The nuclei that NMR observes, and how programs and instruments spell them."""

import re
import unicodedata

# Those with a spin that occur in nature, and the few artificial ones that are observed.
ISOTOPES = """
    1H 2H 3H 3He 6Li 7Li 9Be 10B 11B 13C 14N 15N 17O 19F 21Ne 23Na 25Mg 27Al 29Si 31P 33S 35Cl 37Cl
    39K 40K 41K 43Ca 45Sc 47Ti 49Ti 50V 51V 53Cr 55Mn 57Fe 59Co 61Ni 63Cu 65Cu 67Zn 69Ga 71Ga 73Ge
    75As 77Se 79Br 81Br 83Kr 85Rb 87Rb 87Sr 89Y 91Zr 93Nb 95Mo 97Mo 99Tc 99Ru 101Ru 103Rh 105Pd
    107Ag 109Ag 111Cd 113Cd 113In 115In 115Sn 117Sn 119Sn 121Sb 123Sb 123Te 125Te 127I 129Xe 131Xe
    133Cs 135Ba 137Ba 138La 139La 141Pr 143Nd 145Nd 147Sm 149Sm 151Eu 153Eu 155Gd 157Gd 159Tb 161Dy
    163Dy 165Ho 167Er 169Tm 171Yb 173Yb 175Lu 176Lu 177Hf 179Hf 181Ta 183W 185Re 187Re 187Os 189Os
    191Ir 193Ir 195Pt 197Au 199Hg 201Hg 203Tl 205Tl 207Pb 209Bi 209Po 235U 239Pu
""".split()  # noqa: SIM905
# As JEOL writes them, and as far as a header's eight letters keep them.
WORDS = {
    "PROTON": "1H",
    "DEUTER": "2H",
    "CARBON": "13C",
    "NITROGEN": "15N",
    "NITROGEN14": "14N",
    "FLUORINE": "19F",
    "SILICON": "29Si",
    "PHOSPHOR": "31P",
}
PROTON_LABELS = ("H2", "H3", "HE3")  # of a second or third proton axis, and in tryptophan
# In ppm. Metals reach tens of thousands.
FARTHEST_SHIFT, FARTHEST_USUAL_SHIFT = 1e5, 1e3


def _spellings() -> dict[str, str]:
    """In capitals, the longest first."""
    spelt = dict(WORDS)
    for isotope in ISOTOPES:
        mass, element = re.findall(r"\d+|\D+", isotope.upper())
        spelt[mass + element] = spelt[element + mass] = isotope
    return {s: spelt[s] for s in sorted(spelt, key=len, reverse=True) if s not in PROTON_LABELS}


SPELLINGS = _spellings()


def isotope_in(name: str) -> str:
    """The one with which a name begins, as in 195Pt, PT195, Pt-195, ^195Pt or Carbon13; or ""."""
    plain = re.sub(r"[\s^<>_-]", "", unicodedata.normalize("NFKC", name))
    if plain == "He3":
        return "3He"
    spelling = next(filter(plain.upper().startswith, SPELLINGS), "")
    is_prose = spelling in WORDS and not plain.isalnum()
    return "" if is_prose else SPELLINGS.get(spelling, "")


def only_isotope(symbol: str) -> str:
    """Of an element such as Pt; "" if it has several. A lone letter may mean anything."""
    isotopes = [isotope for isotope in ISOTOPES if isotope.lstrip("0123456789") == symbol]
    return isotopes[0] if len(isotopes) == 1 and len(symbol) == 2 else ""


def farthest_shift(nucleus: str) -> float:
    """Beyond it, a number is no shift in ppm. A nucleus without a name is taken for a usual one."""
    return FARTHEST_USUAL_SHIFT if nucleus in ("", "1H", "13C", "15N") else FARTHEST_SHIFT
