"""The tools on tables, and the link from a table's rows to its chart."""

import csv
import io

import pytest
from playwright.sync_api import expect

from .pages import centres


def copied(tab, name):
    tab.cell("awkward table").get_by_role("button", name=f"Copy as {name}").click()
    return tab.page.evaluate("navigator.clipboard.readText()")


def test_text_in_a_table_stays_text(tab):
    table = tab.cell("awkward table").locator("table.atrisk-table")
    expect(table).to_contain_text("50% <b>&</b>")


def test_csv_has_every_digit_and_guards_formulas(tab):
    rows = list(csv.DictReader(io.StringIO(copied(tab, "CSV"))))
    assert [row["label"] for row in rows] == ["'=1+1", 'a|b, "c"', "50% <b>&</b>"]
    assert [float(row["value"]) for row in rows] == [1 / 3, -2.5, 1e-20]


def test_markdown_is_escaped(tab):
    text = copied(tab, "Markdown")
    assert r'| a\|b, "c" | -2.5 |' in text
    assert r"50% \<b\>\&\</b\>" in text
    assert repr(1 / 3) in text


def test_latex_is_escaped(tab):
    text = copied(tab, "LaTeX")
    assert r"50\% $<$b$>$\&$<$/b$>$ & $1 \times 10^{-20}$ \\" in text
    assert repr(1 / 3) in text


@pytest.mark.parametrize(("name", "suffix"), [("CSV", "csv"), ("Markdown", "md"), ("LaTeX", "tex")])
def test_a_download_holds_what_a_copy_does(tab, name, suffix):
    button = tab.cell("awkward table").get_by_role("button", name=f"Download as {name}")
    file_name, contents = tab.download(button)
    assert file_name.endswith(f".{suffix}")
    assert contents.decode("utf-8-sig") == copied(tab, name)


def test_hovering_a_row_marks_its_group_and_time(tab):
    chart = tab.chart("fit")
    tab.cell("fit").locator("tbody tr", has_text="arm=B").hover()
    mark = chart.host.locator(".atrisk-mark-time")
    expect(mark).to_have_count(1)
    # The curve is at one half from 20 to 22, so the median is 21.
    assert centres(mark) == pytest.approx([chart.pixel(21, 0)[0]], abs=1.5)
    expect(chart.risk_rows.nth(0)).to_have_css("opacity", "0.2")
    expect(chart.risk_rows.nth(1)).to_have_css("opacity", "1")

    tab.page.mouse.move(0, 0)
    expect(mark).to_have_count(0)
    expect(chart.risk_rows.nth(0)).to_have_css("opacity", "1")


def test_the_keyboard_marks_a_term_on_a_forest_plot(tab):
    chart = tab.chart("forest")
    tab.cell("forest").get_by_role("button", name="Mark the next row").first.press("Enter")
    strip = chart.host.locator(".atrisk-mark-category")
    expect(strip).to_have_count(1)
    box, label = strip.bounding_box(), chart.host.get_by_text("age", exact=True).bounding_box()
    assert box["y"] < label["y"] + label["height"] / 2 < box["y"] + box["height"]
