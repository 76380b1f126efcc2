"""The Share button, and the exported page in a browser."""

import json
import subprocess
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from .pages import Chart, Tab
from .stored_notebook import BEACON, CELLS

PROSE = rf"""# A trial
## Method
$$\hat S(t) = \prod_{{t_j \le t}} \left(1 - \frac{{d_j}}{{n_j}}\right)$$
<img src="{BEACON}" onerror="window.intruded = true"><script>window.intruded = true</script>

## Results"""


def export(atrisk, notebook, folder, name="trial"):
    (folder / f"{name}.ipynb").write_text(json.dumps(notebook))
    command = [atrisk, "export", f"{name}.ipynb", "-o", "page.html"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "page.html"


def test_share_downloads_the_page_that_export_writes(atrisk, tab, tmp_path):
    name, shared = tab.download(tab.page.get_by_role("button", name="Share", exact=True))
    notebook = tab.evaluate("return notebook.model.toJSON()")
    exported = export(atrisk, notebook, tmp_path, name.removesuffix(".html"))
    assert tab.evaluate("return notebook.title.label") == name.replace(".html", ".ipynb")
    assert parts(shared) == parts(exported.read_bytes())
    tab.page.locator(".jp-Notification-Toast-Close").first.click()


def parts(html):
    """A page's data and the digest of the rest. JSON writers differ in how they spell numbers."""
    page = BeautifulSoup(html, "html.parser")
    data = [json.loads(node.extract().string) for node in page.select("script[type]")]
    assert data
    return data, hash(str(page))


@pytest.fixture
def page(atrisk, browser, stored, tmp_path):
    notebook = {**stored, "cells": [nbformat.v4.new_markdown_cell(PROSE), *stored.cells]}
    tab = Tab(browser, export(atrisk, notebook, tmp_path).as_uri())
    yield tab.page
    assert tab.escapes == []
    assert tab.page.evaluate("window.intruded") is None
    tab.context.close()


def section(page, name):
    return page.locator("section.work").nth(list(CELLS).index(name))


def test_an_exported_page_has_live_charts_with_their_callouts(page):
    chart = Chart(section(page, "callouts").locator(".atrisk-chart"))
    expect(chart.host.get_by_text("Arm B is doing")).to_be_visible()
    page.mouse.move(*chart.pixel(15, 0.25))
    expect(chart.host.locator(".hovertext")).to_contain_text("0.25")
    with page.expect_download():
        chart.button("Download as PNG").click()
    expect(section(page, "malformed").locator("img")).to_be_visible()


def test_an_exported_table_marks_its_chart(page):
    chart = Chart(section(page, "fit").locator(".atrisk-chart"))
    section(page, "fit").locator("tbody tr", has_text="arm=B").hover()
    expect(chart.risk_rows.first).to_have_css("opacity", "0.2")


def test_exported_maths_is_set_in_its_own_font(page):
    numerator, denominator = [node.bounding_box() for node in page.locator("mfrac > *").all()]
    assert numerator["y"] + numerator["height"] <= denominator["y"]
    bracket = page.locator("mo", has_text="(").last.bounding_box()
    assert bracket["height"] > numerator["height"] + denominator["height"]
    is_loaded = "font => font.family.includes('maths') && font.status === 'loaded'"
    assert page.evaluate(f"[...document.fonts].some({is_loaded})")


def test_an_exported_page_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    chart = Chart(section(page, "fit").locator(".atrisk-chart"))
    chart.wait_until("plot.getBoundingClientRect().right <= 360")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_printing_leaves_out_the_tools_and_keeps_the_charts(page):
    chart = Chart(section(page, "fit").locator(".atrisk-chart"))
    page.emulate_media(media="print")
    expect(page.locator(".atrisk-toolbar:visible")).to_have_count(0)
    expect(chart.ticks.first).to_be_visible()


def test_a_chart_stored_in_the_first_format_is_still_drawn(atrisk, browser, tmp_path):
    stored = Path(__file__).parents[1] / "notebooks/formats/v1.ipynb"
    notebook = json.loads(stored.read_text(encoding="utf-8"))
    tab = Tab(browser, export(atrisk, notebook, tmp_path).as_uri())
    chart = Chart(tab.page.locator(".atrisk-chart"))
    expect(chart.risk_rows).to_have_count(2)
    expect(chart.plot.get_by_text("A note")).to_be_visible()
    tab.context.close()
