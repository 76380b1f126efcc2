"""nbconvert keeps every table and chart, with no help from the extension."""

import re

import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from nbconvert import HTMLExporter, LatexExporter, SlidesExporter
from nbformat.v4 import new_code_cell, new_notebook

# Code alone, because nbconvert needs pandoc to turn Markdown into LaTeX.
CELLS = [
    "survfit(Surv(time, status) ~ sex, data = lung)",
    "survdiff(Surv(time, status) ~ sex, data = lung)",
    "coxph(Surv(time, status) ~ age + sex, data = lung)",
    'plot(1:3, 1:3); data.frame(label = "50% & $5_a")',
]


@pytest.fixture(scope="module")
def notebook(kernelspec):
    cells = [new_code_cell(code) for code in CELLS]
    return NotebookClient(new_notebook(cells=cells), kernel_name="atrisk", timeout=120).execute()


def stored(notebook, mime_type):
    bundles = [output.get("data", {}) for cell in notebook.cells for output in cell.outputs]
    return [bundle[mime_type] for bundle in bundles if mime_type in bundle]


@pytest.fixture
def counts(notebook):
    """How many tables and how many charts the kernel sent."""
    tables = sum(
        len(d["tables"]) for d in stored(notebook, "application/vnd.atrisk.tables.v1+json")
    )
    charts = len(stored(notebook, "application/vnd.atrisk.chart.v1+json"))
    assert tables >= len(CELLS) and charts >= 3
    return tables, charts


@pytest.mark.parametrize("exporter", [HTMLExporter, SlidesExporter])
def test_html_and_slides_keep_every_table_and_chart(notebook, counts, exporter):
    page = BeautifulSoup(exporter().from_notebook_node(notebook)[0], "html.parser")
    tables = page.select("table.atrisk-table")
    assert (len(tables), len(page.select("img[src^='data:image/png']"))) == counts
    assert "50% & $5_a" in tables[-1].get_text()


def test_latex_keeps_every_table_and_chart(notebook, counts):
    latex, resources = LatexExporter().from_notebook_node(notebook)
    body = latex.split(r"\begin{document}")[1]
    tables = re.findall(r"\\begin\{(?:tabular|longtable)\}", body)
    images = [name for name in resources["outputs"] if name in body]
    assert (len(tables), len(images)) == counts
    assert r"50\% \& \$5\_a" in body
