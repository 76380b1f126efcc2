"""When plotly.js is loaded, and charts in a page with no Jupyter."""

import subprocess

import nbformat
import pytest
from playwright.sync_api import expect

from .pages import Chart, NotebookTab, Tab
from .stored_notebook import FIT, TRIAL

LARGEST_SCRIPT = """Math.max(...performance.getEntriesByType('resource')
  .filter(entry => entry.name.includes('/extensions/atrisk/'))
  .map(entry => entry.decodedBodySize))"""


def test_plotly_is_loaded_only_for_the_first_chart_of_a_csv_file(browser, server, stored):
    (server.root / "trial.csv").write_text("months,died\n3,1\n5,0\n8,1\n13,1\n")
    code = 'survfit(Surv(months, died) ~ 1, data = read.csv("trial.csv"))'
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata = stored.metadata
    tab = NotebookTab(browser, server.add(notebook, "notebook", trusted=True), ["curve"])
    assert 0 < tab.page.evaluate(LARGEST_SCRIPT) < 100_000
    tab.run("curve")
    expect(tab.chart("curve").risk_rows.locator("text").first).to_have_text("4")
    assert tab.page.evaluate(LARGEST_SCRIPT) > 1_000_000
    assert tab.escapes == []
    tab.context.close()


@pytest.mark.parametrize("width", [1000, 360])
def test_a_saved_chart_is_alive_with_no_server_and_fits_the_page(atrisk, browser, tmp_path, width):
    script = f'{TRIAL}\nplot({FIT})\nsave_chart("chart.html")'
    subprocess.run([atrisk, "run", "-"], input=script, text=True, cwd=tmp_path, check=True)
    tab = Tab(browser, (tmp_path / "chart.html").as_uri())
    tab.page.set_viewport_size({"width": width, "height": 800})
    chart = Chart(tab.page.locator(".atrisk-chart"))
    chart.wait_until(f"plot.getBoundingClientRect().right <= {width}")
    tab.page.mouse.move(*chart.pixel(15, 0.25))
    expect(chart.host.locator(".hovertext")).to_contain_text("0.25")
    assert tab.escapes == []
    tab.context.close()
