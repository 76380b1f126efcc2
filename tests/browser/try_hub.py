"""Runs a real JupyterHub with the configuration in classroom/, and two students in a browser.

Its name keeps it out of `make test`. docs/classroom.md says how to run it.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from .pages import Chart, Tab

ROOT = Path(__file__).resolve().parents[2]
SCREENSHOTS = ROOT / "build/hub"
ADDRESS = "http://127.0.0.1:8000"
# The proxy, the proxy's API and the hub.
PORTS = [8000, 8001, 8081]
PATIENCE = 120
PASSWORD = secrets.token_hex()
PROBLEM_SET = "problems/2-kaplan-meier.ipynb"
CURVES = {
    "student1": ("survfit(Surv(time, status) ~ sex, data = lung)", 2),
    "student2": ("survfit(Surv(time, status) ~ celltype, data = veteran)", 4),
}

# Only what would need system accounts is replaced.
OVERRIDES = """
load_subconfig("course/jupyterhub_config.py")
c.JupyterHub.authenticator_class = "shared-password"
c.SharedPasswordAuthenticator.user_password = {password!r}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.args = ["--allow-root"]
c.Spawner.env_keep = ["JUPYTER_PATH"]
"""


def lay_out_course(folder):
    course = shutil.copytree(ROOT / "classroom", folder / "course")
    (course / "students.txt").write_text("# The class\nstudent1\nstudent2  # joined late\n")
    (course / "instructors.txt").write_text("instructor\n")
    shutil.copytree(ROOT / "notebooks/problems/students", course / "handout/problems")
    overrides = OVERRIDES.format(password=PASSWORD, homes=f"{folder}/{{username}}")
    (folder / "jupyterhub_config.py").write_text(overrides)


def require_free(port):
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", port))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("h", numbered=False)


@pytest.fixture(scope="module")
def hub(kernelspec, folder):
    assert shutil.which("configurable-http-proxy"), "the hub's proxy is not on the PATH"
    for port in PORTS:
        require_free(port)
    lay_out_course(folder)
    log = folder / "hub.log"
    with log.open("w") as stream:
        command = [sys.executable, "-m", "jupyterhub"]
        process = psutil.Popen(command, cwd=folder, stdout=stream, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE
        while "JupyterHub is now running" not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield process
    finally:
        process.terminate()
        process.wait(PATIENCE)


def log_in(browser, name):
    tab = Tab(browser, f"{ADDRESS}/hub/login")
    tab.page.fill("#username_input", name)
    tab.page.fill("#password_input", PASSWORD)
    tab.page.click("#login_submit")
    return tab


def type_and_run(page, cell, code):
    cell.locator(".cm-content").fill(code)
    page.keyboard.press("Shift+Enter")


@pytest.fixture(scope="module")
def tabs(hub, browser, folder):
    """Both students, logged in together. The second has already begun a problem set."""
    begun = folder / "student2/course" / PROBLEM_SET
    begun.parent.mkdir(parents=True)
    begun.write_text("my work")
    tabs = {name: log_in(browser, name) for name in CURVES}
    for name, tab in tabs.items():
        tab.page.locator(".jp-LauncherCard[data-category='Notebook']", has_text="atrisk").click()
        expect(tab.page.get_by_text("atrisk | Idle")).to_be_visible()
        type_and_run(tab.page, tab.page.locator(".jp-CodeCell").first, CURVES[name][0])
    yield tabs
    for tab in tabs.values():
        tab.context.close()


@pytest.mark.parametrize("name", CURVES)
def test_each_student_draws_live_curves_on_their_own_server(tabs, name):
    page = tabs[name].page
    chart = Chart(page.locator(".atrisk-chart"))
    roles = chart.plot.evaluate("plot => plot.data.map(trace => trace.meta?.role)")
    assert roles.count("curve") == CURVES[name][1]
    expect(chart.risk_rows).to_have_count(CURVES[name][1])
    page.screenshot(path=SCREENSHOTS / f"{name}.png")
    assert f"/user/{name}/" in page.url
    assert (tabs[name].escapes, tabs[name].errors) == ([], [])


def test_the_handout_arrives_and_replaces_no_work(tabs, folder):
    handout = sorted(os.listdir(folder / "course/handout/problems"))
    for name in CURVES:
        assert sorted(os.listdir(folder / name / "course/problems")) == handout
    assert (folder / "student2/course" / PROBLEM_SET).read_text() == "my work"


def test_everything_listens_on_loopback_and_no_kernel_has_a_port(hub, tabs):
    processes = [hub, *hub.children(recursive=True)]
    kernels = [process for process in processes if process.name() == "atrisk"]
    assert len(kernels) >= len(CURVES)
    assert [kernel.net_connections("inet") for kernel in kernels] == [[]] * len(kernels)
    sockets = [each for process in processes for each in process.net_connections("inet")]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_someone_who_is_not_on_the_roster_cannot_log_in(hub, browser):
    tab = log_in(browser, "visitor")
    expect(tab.page.locator(".login_error")).to_be_visible()
    tab.context.close()


def test_a_student_gets_advice_from_a_check(tabs):
    page = tabs["student1"].page
    page.goto(f"{ADDRESS}/user/student1/lab/tree/course/{PROBLEM_SET}?reset")
    expect(page.get_by_text("atrisk | Idle")).to_be_visible()
    answer = page.locator(".jp-CodeCell", has_text="YOUR CODE HERE").first
    answer.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text("at_risk <- c(14, 11, 9, 6, 4, 2)")
    page.keyboard.press("Shift+Enter")
    page.keyboard.press("Shift+Enter")
    expect(page.locator(".jp-OutputArea", has_text="still counts as at risk")).to_be_visible()
    page.screenshot(path=SCREENSHOTS / "problem-set.png")
