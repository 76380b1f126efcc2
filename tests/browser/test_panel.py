"""The side panel."""

import pytest
from playwright.sync_api import expect


@pytest.fixture
def panel(tab):
    tab.command("atrisk:show-panel")
    return tab.page.locator("#atrisk-panel")


def test_the_panel_lists_data_and_fits_without_running_a_cell(tab, panel):
    tab.run("data")
    count = tab.model("data")["execution_count"]
    trial = panel.locator("details", has_text="40 rows, 4 columns")
    expect(trial.locator("tr", has_text="age").locator("td").last).to_have_text("2")
    expect(panel.locator(".atrisk-fit code")).to_have_text(["fit"])
    tab.run("data")
    assert tab.model("data")["execution_count"] == count + 1


def test_the_panel_empties_when_the_kernel_restarts(tab, panel):
    tab.run("data")
    expect(panel.locator(".atrisk-data-set")).to_have_count(1)
    tab.evaluate("await notebook.sessionContext.restartKernel()")
    expect(panel.get_by_text("None yet")).to_have_count(2)


def test_a_command_is_found_and_its_example_inserted_by_keyboard(tab, panel):
    search = panel.get_by_role("searchbox")
    search.fill("no such command")
    expect(panel.get_by_text("No command matches")).to_be_visible()
    search.fill("survdiff")
    tab.evaluate("notebook.content.activeCellIndex = notebook.model.cells.length - 1")
    search.press("Tab")
    tab.page.keyboard.press("Enter")

    cell = tab.page.locator(".jp-Cell.jp-mod-active")
    expect(cell.locator(".cm-content")).to_contain_text("survdiff(")
    expect(cell.locator(".cm-content")).to_be_focused()
    tab.page.keyboard.press("Control+Enter")
    expect(cell.locator("table.atrisk-table").first).to_be_visible()
