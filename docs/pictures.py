"""Make the pictures of the walk-through and the viewer again: python -m docs.pictures

It follows docs/walkthrough.md in a temporary folder, and prints the output to paste there.
It needs the `dev` extra, and `mpidecon` and `chromium` on the PATH.
"""

import re
import shutil
import subprocess
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.assignment.samples import USUAL, Sample

IMAGES = Path(__file__).parent / "images"
SHOULDER, NEIGHBOUR, RESTORED, LABEL = "108", "15", "121", "V27N-H"


def run(line, folder):
    print(f"$ {line}", flush=True)
    subprocess.run(line.split(), cwd=folder, check=True)


def save(screenshot, name):
    """A palette keeps the file under 150 kB."""
    image = Image.open(BytesIO(screenshot)).convert("RGB")
    image.quantize(256, Image.Quantize.FASTOCTREE).save(IMAGES / name, optimize=True)


@contextmanager
def viewer(folder, result="picks"):
    """Gives the address of a running viewer."""
    words = ["mpidecon", "view", result, "--port", "0"]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(
                found[0] for line in process.stdout if (found := re.search(r"http\S+", line))
            )
        finally:
            process.terminate()


def picture_report(page, folder):
    page.set_viewport_size({"width": 1000, "height": 1060})
    page.goto(Path(folder, "picks", "report.html").as_uri())
    save(page.screenshot(), "walkthrough-report.png")


def correct_a_peak(page, address):
    def settle():
        page.wait_for_selector("body[data-busy=false]", state="attached")

    def select(peak):
        page.locator(f"#list [role=gridcell]:first-child:text-is('{peak}')").click()
        settle()

    def press(key):
        page.keyboard.press(key)
        settle()

    page.set_viewport_size({"width": 1400, "height": 800})
    page.goto(address)
    settle()
    search = page.get_by_role("searchbox")
    search.fill("overlapped")
    select(SHOULDER)
    press("Delete")
    select(NEIGHBOUR)
    page.get_by_label("Number of peaks").fill("4")
    page.get_by_role("button", name="Fit", exact=True).click()
    settle()
    save(page.screenshot(), "walkthrough-viewer.png")
    page.get_by_role("button", name="Accept", exact=True).click()
    settle()
    search.fill(RESTORED)
    select(RESTORED)
    press("l")
    page.keyboard.insert_text(LABEL)
    press("Enter")


def picture_review(page, address):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(address)
    page.get_by_role("button", name="NOE pair").click()
    page.get_by_role("searchbox").fill("ambiguous donor= reciprocal_id>0 snr>20")
    page.locator("[role=rowgroup] [role=row]").first.click()
    page.get_by_role("searchbox").fill("ambiguous")
    page.wait_for_selector("body[data-busy=false]", state="attached")
    save(page.screenshot(), "viewer.png")


def picture_assignment(page, address):
    page.goto(address)
    for residue, key in (("24", "p"), ("26", "Escape")):
        page.get_by_role("searchbox").fill(residue)
        page.keyboard.press("Enter")
        page.keyboard.press(key)
        page.wait_for_selector("body[data-busy=false]", state="attached")
    save(page.screenshot(), "assignment.png")


def main():
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        run("mpidecon simulate hsqc -o hsqc", folder)
        run("mpidecon info hsqc/spectrum.ft2", folder)
        run("mpidecon pick hsqc/spectrum.ft2 -o picks", folder)
        picture_report(page, folder)
        with viewer(folder) as address:
            correct_a_peak(page, address)
        run("mpidecon export picks hsqc.list", folder)
        run("mpidecon convert hsqc/spectrum.ft2 hsqc.ucsf", folder)
        run("head -n 4 hsqc.list", folder)
        run("tail -n 1 hsqc.list", folder)

        run("mpidecon simulate noesy3d -o noesy", folder)
        options = "--reference noesy/reference.csv --symmetric"
        run(f"mpidecon pick noesy/spectrum.ft3 -o noesy-picks {options}", folder)
        with viewer(folder, "noesy-picks") as address:
            picture_review(page, address)

        sample = Sample(70, seed=21, silent=(17, 44, 45))
        spectra = [sample.spectrum(Path(folder), experiment)[0].name for experiment in USUAL]
        sequence = sample.fasta(Path(folder)).name
        run(f"mpidecon assign {' '.join(spectra)} --sequence {sequence} -o assigned", folder)
        with viewer(folder, "assigned") as address:
            picture_assignment(page, address)


if __name__ == "__main__":
    main()
