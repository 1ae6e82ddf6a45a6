"""A user of a page in real Chromium."""

from contextlib import contextmanager

import numpy as np

from tests.viewer.serving import served

MARKUP = '<img src=x onerror="alert(1)"><b>A</b>'
# The mean of those pixels of a canvas in which one colour stands out.
COLOURED = """(canvas, colour) => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const found = [];
  for (let at = 0; at < data.length; at += 4) {
    const others = [0, 1, 2].filter((n) => n !== colour).map((n) => data[at + n]);
    if (data[at + 3] > 100 && data[at + colour] > Math.max(...others) + 45) found.push(at / 4);
  }
  const mean = (of) => found.reduce((sum, at) => sum + of(at), 0) / found.length;
  return found.length ? [mean((at) => at % width), mean((at) => Math.floor(at / width))] : null;
}"""
RED, GREEN, BLUE = range(3)


class User:
    def __init__(self, page, problems):
        self.page, self.problems = page, problems
        self.rows = page.locator("[role=rowgroup] [role=row]")

    def wait(self):
        self.page.wait_for_selector("body[data-busy=false]", state="attached")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.wait()

    def click(self, name, region=None):
        place = self.page.get_by_role("region", name=region, exact=True) if region else self.page
        place.get_by_role("button", name=name, exact=True).click()
        self.wait()

    def select(self, row):
        self.rows.nth(row).get_by_role("gridcell").first.click()
        self.wait()

    def label(self, text):
        self.press("l")
        self.page.keyboard.insert_text(text)
        self.press("Enter")

    def column(self, at):
        return [row.get_by_role("gridcell").nth(at).inner_text() for row in self.rows.all()]

    def find(self, text):
        self.page.get_by_role("searchbox").fill(text)
        self.press("Enter")

    def select_id(self, number):
        self.find(f"id={number}")
        self.select(0)

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def of_plot(self, expression, *arguments, plot=0):
        """The value of a function of a plot on the stage."""
        return self.page.evaluate(
            f"""async ([at, given]) => {{
              const {{ shownRows }} = await import("./plots/stage.js");
              return ({expression})(shownRows().flat()[at], ...given);
            }}""",
            [plot, list(arguments)],
        )

    def pixel_of(self, place, plot=0):
        """On the page, of a place in points."""
        box = self.page.locator(".plot").nth(plot).bounding_box()
        inside = self.of_plot("(plot, at) => plot.pixelsOf(at)", list(map(float, place)), plot=plot)
        return np.add(inside, [box["x"], box["y"]])

    def centre_of(self, colour, plot=0):
        """The mean pixel, on the page, of a plot's lines of one colour; None without any."""
        canvas = self.page.locator(".plot canvas:first-child").nth(plot)
        centre, box = canvas.evaluate(COLOURED, colour), canvas.bounding_box()
        return centre and np.add(centre, [box["x"], box["y"]])

    def shifts_at(self, pixel, axes=2):
        self.page.mouse.move(*pixel)
        parts = self.page.locator("#readout").inner_text().split(" " * 5)
        return np.array([part.split()[1] for part in parts[:axes]], float)

    def drag(self, start, by):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*np.add(start, by, dtype=float), steps=2)
        self.page.mouse.up()
        self.wait()


@contextmanager
def browsing(browser, address):
    """Gives the user. Whatever is left in `user.problems` fails the test."""
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        page, problems = context.new_page(), []
        page.set_default_timeout(120_000)
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        own = (address.partition("?")[0], "blob:")
        page.on(
            "request", lambda request: request.url.startswith(own) or problems.append(request.url)
        )
        page.goto(address)
        (user := User(page, problems)).wait()
        yield user
        assert problems == []


@contextmanager
def opened(browser, result):
    """On the screen of a small laptop. Gives the user, and another who asks the same server."""
    with served(result) as client, browsing(browser, client.server.address) as user:
        user.page.set_viewport_size({"width": 1366, "height": 768})
        user.press("Escape")
        yield user, client
