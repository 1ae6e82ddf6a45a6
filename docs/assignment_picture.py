"""Make the picture of assignment.md again: python docs/assignment_picture.py

It assigns one of the tests' made-up proteins, and needs what pictures.py needs.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pictures import save, viewer
from playwright.sync_api import sync_playwright

from mpidecon import assign

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.assignment.samples import USUAL, Sample

SILENT, PINNED, SHOWN = (17, 44, 45), "24", "26"


def main():
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, sample = Path(name), Sample(70, seed=21, silent=SILENT)
        spectra = [sample.spectrum(folder, experiment)[0] for experiment in USUAL]
        assign(spectra, folder / "assigned", sequence=sample.fasta(folder))
        (folder / "picks").symlink_to("assigned")  # the name that `viewer` opens
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        with viewer(folder) as address:
            page.goto(address)
            for residue, key in ((PINNED, "p"), (SHOWN, "Escape")):
                page.get_by_role("searchbox").fill(residue)
                page.keyboard.press("Enter")
                page.keyboard.press(key)
                page.wait_for_selector("body[data-busy=false]", state="attached")
            save(page.screenshot(), "assignment.png")


if __name__ == "__main__":
    main()
