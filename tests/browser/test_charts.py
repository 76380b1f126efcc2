"""Charts in JupyterLab and Notebook."""

import struct

import pytest
from playwright.sync_api import expect

from .pages import WINDOW, boxes, centres
from .stored_notebook import BEACON, TIMES


@pytest.fixture
def chart(tab):
    chart = tab.chart("fit")
    yield chart
    tab.page.set_viewport_size(WINDOW)
    chart.button("Reset zoom").click()
    expect(chart.tick_label("40")).to_be_visible()


def assert_numbers_at_risk_are_right(chart):
    ticks = [float(label) for label in chart.ticks.all_text_contents()]
    assert len(ticks) >= 3
    for row, times in zip(chart.risk_rows.all(), TIMES.values(), strict=True):
        numbers = row.locator("text")
        expect(numbers).to_have_text([str(sum(t >= tick for t in times)) for tick in ticks])
        assert centres(numbers) == pytest.approx(centres(chart.ticks), abs=1.5)


def test_the_page_is_what_its_setup_says(tab, setup):
    assert tab.evaluate("return notebook.model.cells.get(1).trusted") == ("trusted" in setup)
    name = tab.page.evaluate("window.jupyterapp.name")
    assert name == {"lab": "JupyterLab", "notebook": "Jupyter Notebook"}[setup[0]]
    types = tab.evaluate("return notebook.content.rendermime.mimeTypes")
    assert ("application/vnd.plotly.v1+json" in types) == ("beside_plotly" in setup)


def test_a_stored_curve_is_drawn_with_its_numbers_at_risk(chart):
    assert sum(box["width"] > 200 and box["height"] > 200 for box in boxes(chart.curves)) >= 2
    expect(chart.host.locator("img")).to_have_count(0)
    assert_numbers_at_risk_are_right(chart)


def test_ticks_share_their_decimals_and_labels_have_the_font_of_the_png(chart):
    expect(chart.host.locator(".ytick text")).to_have_text([f"{n / 5:.1f}" for n in range(6)])
    loaded = "[...document.fonts].filter(font => font.status === 'loaded').map(f => f.family)"
    assert "Arimo" in chart.page.evaluate(loaded)


def test_hovering_gives_the_estimate_and_the_number_at_risk(chart):
    chart.page.mouse.move(*chart.pixel(15, 0.25))
    label = chart.host.locator(".hovertext")
    expect(label).to_contain_text("arm=A")
    expect(label).to_contain_text("0.25")
    expect(label).to_contain_text("risk: 6")


def test_hiding_a_group_hides_its_band_and_its_numbers_at_risk(chart):
    bands = chart.host.locator(".subplot.xy path.js-fill")
    entry = chart.host.locator(".legend .traces", has_text="arm=A").locator(".legendtoggle")
    expect(bands).to_have_count(2)
    entry.click()
    expect(bands).to_have_count(1)
    expect(chart.risk_rows).to_have_count(1)
    expect(chart.host.locator(".annotation", has_text="arm=")).to_have_text(["arm=B"])
    chart.button("Hide or show arm=A").press("Enter")
    expect(chart.risk_rows).to_have_count(2)


def test_numbers_at_risk_follow_a_zoom(chart):
    chart.zoom((6.5, 0.9), (13.5, 0.2))
    expect(chart.tick_label("9")).to_be_visible()
    assert_numbers_at_risk_are_right(chart)


def test_numbers_at_risk_follow_a_zoom_by_keyboard(chart):
    chart.button("Zoom in").press("Enter")
    chart.button("Move right").press("Enter")
    expect(chart.tick_label("25")).to_be_visible()
    expect(chart.tick_label("0")).to_have_count(0)
    assert_numbers_at_risk_are_right(chart)


def test_a_chart_follows_the_width_of_its_cell(tab, chart):
    full = chart.plot.bounding_box()["width"]
    tab.page.set_viewport_size({**WINDOW, "width": 660})
    chart.wait_until(f"plot.layout.width < {full}")
    chart.wait_until("plot.getBoundingClientRect().right <= window.innerWidth")
    assert_numbers_at_risk_are_right(tab.chart("fit"))


def test_a_log_axis_keeps_its_numbers_at_risk(tab):
    chart = tab.chart("log axes")
    expect(chart.tick_label("10")).to_be_visible()
    assert_numbers_at_risk_are_right(chart)
    before = chart.ticks.all_text_contents()
    chart.button("Zoom in").press("Enter")
    expect(chart.ticks).not_to_have_text(before)
    assert_numbers_at_risk_are_right(chart)


def test_a_chart_downloads_as_png_and_svg(tab, chart):
    name, png = tab.download(chart.button("Download as PNG"))
    assert name.endswith(".png")
    width, _ = struct.unpack(">II", png[16:24])
    assert width == 3 * chart.plot.bounding_box()["width"]
    name, svg = tab.download(chart.button("Download as SVG"))
    assert name.endswith(".svg")
    assert b"arm=B" in svg


def test_a_chart_follows_the_theme_but_downloads_light(tab, chart):
    tick = chart.ticks.first
    light = tick.evaluate("node => getComputedStyle(node).fill")
    tab.command("apputils:change-theme", theme="JupyterLab Dark")
    try:
        expect(tick).to_have_css("fill", "rgb(230, 230, 230)")
        _, svg = tab.download(chart.button("Download as SVG"))
        assert light.encode() in svg
        assert b"rgb(230, 230, 230)" not in svg
    finally:
        tab.command("apputils:change-theme", theme="JupyterLab Light")
        expect(tick).to_have_css("fill", light)


def test_a_malformed_figure_shows_its_png(tab):
    host = tab.cell("malformed").locator(".atrisk-chart")
    expect(host).to_have_attribute("data-state", "picture")
    assert host.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)")


def test_a_figure_cannot_link_to_or_fetch_an_address(tab):
    chart = tab.chart("prying")
    expect(chart.host.locator(".xtitle")).to_have_text("linkstyle")
    assert BEACON not in chart.host.inner_html()
    expect(chart.host.locator("image")).to_have_count(0)
