"""Notes, which a click writes into the cell as code."""

from playwright.sync_api import expect

from .stored_notebook import CELLS

APART_AND_INSIDE = """(() => {
  const frame = plot.querySelector('.nsewdrag').getBoundingClientRect();
  const notes = [...plot.querySelectorAll('.annotation:has(.annotation-arrow-g) rect.bg')]
    .map(node => node.getBoundingClientRect());
  const inside = a => a.left >= frame.left - 2 && a.right <= frame.right + 2
    && a.top >= frame.top - 2 && a.bottom <= frame.bottom + 2;
  const apart = (a, b) => a === b || a.right <= b.left || b.right <= a.left
    || a.bottom <= b.top || b.bottom <= a.top;
  return notes.length === 3 && notes.every(a => inside(a) && notes.every(b => apart(a, b)));
})()"""


def test_a_click_on_a_curve_writes_a_quoted_callout_and_runs_it(tab):
    chart = tab.chart("note on a fit")
    tab.page.mouse.click(*chart.pixel(15, 0.25))
    expect(chart.host.get_by_label("Note", exact=True)).to_be_focused()
    tab.page.keyboard.type('dd "x" \\ <b>$1$')
    tab.page.keyboard.press("Enter")

    note = tab.cell("note on a fit").locator(".annotation-text", has_text="dd")
    expect(note).to_have_text('dd "x" \\ <b>$1$')
    line = r'callout(15, 0.25, "dd \"x\" \\ <b>$1$")'
    assert tab.model("note on a fit")["source"] == f"{CELLS['note on a fit']}\n{line}"
    expect(tab.cell("note on a fit").locator("table.atrisk-table")).to_have_count(1)


def test_a_note_typed_at_the_keyboard_goes_after_the_line_that_drew_its_chart(tab):
    tab.chart("two charts", 0).button("Add a note").press("Enter")
    for field in ["2", "4"]:
        tab.page.keyboard.type(field)
        tab.page.keyboard.press("Tab")
    tab.page.keyboard.type("second")
    tab.page.keyboard.press("Enter")

    first = tab.cell("two charts").locator(".atrisk-chart").first
    expect(first.locator(".annotation-text")).to_have_text("second")
    assert tab.model("two charts")["source"].split("\n")[1] == 'callout(2, 4, "second")'


def test_a_click_on_empty_space_opens_nothing_and_escape_abandons_a_note(tab):
    chart = tab.chart("fit")
    form = chart.host.locator("form")
    tab.page.mouse.click(*chart.pixel(35, 0.9))
    expect(form).to_be_hidden()
    chart.button("Add a note").click()
    expect(form).to_be_visible()
    tab.page.keyboard.press("Escape")
    expect(form).to_be_hidden()
    assert tab.model("fit")["source"] == CELLS["fit"]


def test_a_coordinate_that_is_not_a_number_is_refused(tab):
    chart = tab.chart("fit")
    chart.button("Add a note").click()
    chart.host.get_by_label("x", exact=True).fill("1); rm(fit")
    chart.host.get_by_label("Note", exact=True).fill("no")
    tab.page.keyboard.press("Enter")
    expect(chart.host.locator("input:invalid")).to_be_focused()
    assert tab.model("fit")["source"] == CELLS["fit"]
    chart.button("Cancel the note").click()


def test_callouts_stay_apart_and_in_the_frame_after_a_zoom(tab):
    chart = tab.chart("callouts")
    chart.wait_until(APART_AND_INSIDE)
    chart.zoom((1, 0.72), (12.2, 0.43))
    chart.wait_until(APART_AND_INSIDE)
