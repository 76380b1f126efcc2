"""What a reader sees and does in a notebook's page."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

WINDOW = {"width": 1400, "height": 1000}
NOTEBOOK = "window.jupyterapp.shell.currentWidget"


class Tab:
    """A page that blocks and records any request to leave the machine, and records its errors."""

    def __init__(self, browser, url):
        self.context = browser.new_context(viewport=WINDOW)
        self.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.context.set_default_timeout(60_000)
        self.escapes = []
        self.errors = []
        self.context.route(is_elsewhere, self.block)
        self.context.add_init_script("performance.setResourceTimingBufferSize(10000)")
        self.page = self.context.new_page()
        self.page.on("pageerror", self.record)
        self.page.goto(url)

    def block(self, route):
        self.escapes.append(route.request.url)
        route.abort()

    def record(self, error):
        if "atrisk" in (error.stack or ""):
            self.errors.append(error.stack)

    def download(self, button):
        """The name and the bytes of the file that a button saves."""
        with self.page.expect_download() as started:
            button.click()
        return started.value.suggested_filename, started.value.path().read_bytes()


def is_elsewhere(url):
    address = urlsplit(url)
    return address.scheme in ("http", "https") and address.hostname != "127.0.0.1"


class NotebookTab(Tab):
    def __init__(self, browser, url, cell_names):
        super().__init__(browser, url)
        self.cell_names = list(cell_names)
        status = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
        self.page.wait_for_function(f"{status} === 'idle'")
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def evaluate(self, script):
        """Runs JavaScript in which `notebook` is the notebook's panel."""
        return self.page.evaluate(f"async () => {{ const notebook = {NOTEBOOK}; {script} }}")

    def command(self, name, **arguments):
        script = "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(script, [name, arguments])

    def cell(self, name):
        index = self.cell_names.index(name)
        self.evaluate(f"await notebook.content.scrollToItem({index}, 'start')")
        return self.page.locator(f".jp-Cell[data-windowed-list-index='{index}']")

    def model(self, name):
        """The cell as it would be saved."""
        index = self.cell_names.index(name)
        return self.evaluate(f"return notebook.model.cells.get({index}).toJSON()")

    def run(self, name):
        self.evaluate(f"notebook.content.activeCellIndex = {self.cell_names.index(name)}")
        self.command("notebook:run-cell")

    def chart(self, name, index=0):
        return Chart(self.cell(name).locator(".atrisk-chart").nth(index))


class Chart:
    def __init__(self, host):
        self.host = host
        self.page = host.page
        expect(host).to_have_attribute("data-state", "drawn")
        self.plot = host.locator(".atrisk-plot")
        self.curves = host.locator(".subplot.xy .trace path.js-line")
        self.ticks = host.locator(".xtick text")
        self.risk_rows = host.locator(".subplot.xy2 .trace")
        self.plot.scroll_into_view_if_needed()

    def button(self, name):
        return self.host.get_by_role("button", name=name, exact=True)

    def wait_until(self, condition):
        """Waits for a JavaScript condition on `plot`."""
        self.page.wait_for_function(f"plot => {condition}", arg=self.plot.element_handle())

    def pixel(self, x, y):
        """Where a point of the first panel is in the window, on linear axes."""
        frame = self.host.locator(".nsewdrag").first.bounding_box()
        across, up = self.plot.evaluate("p => [p.layout.xaxis.range, p.layout.yaxis.range]")
        return (
            frame["x"] + frame["width"] * (x - across[0]) / (across[1] - across[0]),
            frame["y"] + frame["height"] * (up[1] - y) / (up[1] - up[0]),
        )

    def zoom(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=5)
        self.page.mouse.up()
        self.wait_until(f"Math.abs(plot.layout.xaxis.range[1] / {end[0]} - 1) < 0.05")

    def tick_label(self, text):
        return self.ticks.get_by_text(text, exact=True)


def boxes(locator):
    return locator.evaluate_all("nodes => nodes.map(node => node.getBoundingClientRect().toJSON())")


def centres(locator):
    return [box["x"] + box["width"] / 2 for box in boxes(locator)]
