"""The manual and the help stay true to the commands."""

import re
import shlex

import pytest

from mpidecon import read_peaks, read_spectrum
from mpidecon.cli.main import mpidecon
from tests.support import ROOT, run, succeed

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def commands_in(text):
    lines = re.findall(r"^[# ]*(?:(?:mpirun|srun) .*?)?mpidecon (\w.*)", text, re.M)
    return [shlex.split(line, comments=True) for line in lines]


def parse(words):
    mpidecon.commands[words[0]].make_context(words[0], words[1:])


@pytest.mark.parametrize("name", mpidecon.commands)
def test_every_help_has_an_example_that_parses(name):
    examples = commands_in(mpidecon.commands[name].help.partition("Example")[2])
    assert name in [words[0] for words in examples]
    for words in examples:
        parse(words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_and_options_exist(page):
    text = page.read_text()
    for block in re.findall(r"```sh\n(.*?)```", text, re.S):
        for words in commands_in(block.replace("\\\n", " ")):
            parse(words)
    known = {
        flag
        for command in mpidecon.commands.values()
        for option in command.params
        for flag in option.opts
    }
    assert set(re.findall(r"`(--[a-z-]+)", text)) - {"--help", "--mpi", "--qos"} <= known


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def words_and_numbers(text):
    """Without the time taken, which differs from run to run."""
    parts = re.split(r"(\d+\.?\d*)", " ".join(re.sub(r"in [\d.]+ s", "", text).split()))
    return parts[::2], [float(number) for number in parts[1::2]]


@pytest.mark.slow
def test_the_walkthrough_prints_what_it_shows(tmp_path):
    text = (ROOT / "docs" / "walkthrough.md").read_text()
    steps = re.findall(r"```sh\n([^`]*)```(?:\s*```text\n([^`]*)```)?", text)
    for commands, shown in steps:
        printed = ""
        for program, *words in map(shlex.split, commands.splitlines()):
            if program != "mpidecon":
                printed += run(program, *words, cwd=tmp_path).stdout
            elif words[0] != "view":
                printed += succeed(*words, cwd=tmp_path).stdout
        words, numbers = words_and_numbers(shown)
        assert words_and_numbers(printed) == (words, pytest.approx(numbers, rel=1e-3)), printed

    peaks, spectrum = read_peaks(tmp_path / "hsqc.list"), read_spectrum(tmp_path / "hsqc.ucsf")
    assert len(peaks) == 120
    assert [axis.nucleus for axis in spectrum.axes] == ["15N", "1H"]
    # The reader is sent to these two peaks by their ids.
    assert peaks.ppm[[14, 107], 1] == pytest.approx([8.099, 8.185], abs=0.005)
