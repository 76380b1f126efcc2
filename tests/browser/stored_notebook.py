"""The notebook that the browser tests open, run by the kernel under test."""

import nbformat
from nbclient import NotebookClient

FIGURE = "application/vnd.plotly.v1+json"
# Port 9 on loopback, where nothing listens: the tests only watch whether it is asked for.
BEACON = "http://127.0.0.1:9/beacon"

# With no censoring before the last time, each curve is the fraction still at risk.
TIMES = {"arm=A": [*range(1, 21)], "arm=B": [*range(2, 42, 2)]}
FIT = "survfit(Surv(time, died) ~ arm, data = trial)"
TRIAL = """trial <- data.frame(
  time = c(1:20, seq(2, 40, 2)), died = c(rep(1, 39), 0), arm = rep(c("A", "B"), each = 20),
  age = c(NA, NA, 33:70)
)"""
CELLS = {
    "data": f"{TRIAL}\nfit <- {FIT}",
    "fit": "fit",
    "note on a fit": f"{TRIAL}\n{FIT}",
    "two charts": "plot(1:5, c(2, 4, 6, 8, 10))\nplot(1:3, 1:3)",
    "callouts": """plot(fit)
callout(10, 0.5, "Half of arm A have died by now")
callout(11, 0.45, "And then one more of them dies")
callout(12, 0.7, "Arm B is doing rather better")""",
    "log axes": 'plot(fit, log = "x")',
    "forest": "coxph(Surv(time, status) ~ age + sex, data = lung)",
    "awkward table": """data.frame(
  label = c("=1+1", "a|b, \\"c\\"", "50% <b>&</b>"), value = c(1/3, -2.5, 1e-20)
)""",
    "malformed": "plot(1:3, 1:3)",
    "prying": "plot(1:3, 1:3)",
}


def execute(cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    notebook.metadata.kernelspec = {"name": "atrisk", "display_name": "atrisk"}
    return NotebookClient(notebook, timeout=120).execute()


def build():
    notebook = execute(CELLS.values())
    cells = dict(zip(CELLS, notebook.cells, strict=True))
    cells["malformed"].outputs[0].data[FIGURE]["data"] = "not a list"

    figure = cells["prying"].outputs[0].data[FIGURE]
    image = {"source": BEACON, "x": 0, "y": 1, "sizex": 1, "sizey": 1}
    figure["layout"]["images"] = [image]
    figure["layout"]["template"] = {"layout": {"images": [image]}}
    figure["layout"]["xaxis"]["title"]["text"] = (
        f'<a href="{BEACON}">link</a><span style="cursor:url({BEACON}),auto">style</span>'
    )
    return notebook
