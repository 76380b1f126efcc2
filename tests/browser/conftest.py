import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from . import chromium, stored_notebook
from .pages import NotebookTab
from .server import Server

expect.set_options(timeout=60_000)

SETUPS = [
    "lab-trusted",
    "lab-untrusted",
    "notebook-trusted",
    "notebook-untrusted",
    "lab-untrusted-beside_plotly",
]


@pytest.fixture(scope="session")
def stored(kernelspec):
    return stored_notebook.build()


# Playwright runs an event loop on this thread, under which Jupyter's blocking clients misbehave.
# So the notebook is run before the browser starts, and the browser goes with this folder's tests.
@pytest.fixture(scope="package")
def browser(stored):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium.find(), args=chromium.FLAGS)


@pytest.fixture(scope="package")
def server(kernelspec, tmp_path_factory):
    """Its extension is the one installed in this environment."""
    installed = Path(sys.prefix, "share/jupyter/labextensions/atrisk")
    assert installed.is_dir(), "the extension is not installed: run `make install`"
    server = Server(tmp_path_factory.mktemp("server"))
    yield server
    server.stop()


@pytest.fixture(scope="package")
def server_beside_plotly(kernelspec, tmp_path_factory):
    beside = Path(sys.prefix, "beside/share/jupyter")
    assert beside.is_dir(), "plotly.py is not installed: run `make test-browser`"
    server = Server(tmp_path_factory.mktemp("server"), beside)
    yield server
    server.stop()


@pytest.fixture(scope="package", params=SETUPS)
def setup(request):
    return request.param.split("-")


@pytest.fixture(scope="package")
def shared_tab(request, setup, browser, stored):
    """Loading a page takes seconds, so tests share one, and each puts back what it changes."""
    server = request.getfixturevalue(
        "server_beside_plotly" if "beside_plotly" in setup else "server"
    )
    url = server.add(stored, app=setup[0], trusted="trusted" in setup)
    tab = NotebookTab(browser, url, stored_notebook.CELLS)
    yield tab
    tab.context.close()


@pytest.fixture
def tab(shared_tab):
    yield shared_tab
    assert shared_tab.escapes == []
    assert shared_tab.errors == []
