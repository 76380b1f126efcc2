"""A Jupyter server on loopback, with settings, trust and files of its own."""

import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
from nbformat.sign import NotebookNotary

PATIENCE = 120
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/docmanager-extension:plugin": {"autosave": False},
}


class Server:
    """Serves JupyterLab 4 and Notebook 7. `beside` is a data folder with more extensions."""

    def __init__(self, folder, beside=None):
        self.root = folder / "root"
        self.data = folder / "data"
        self.root.mkdir()
        self.data.mkdir()
        self.token = secrets.token_hex()
        for plugin, values in SETTINGS.items():
            path = folder / "settings" / (plugin.replace(":", "/") + ".jupyterlab-settings")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(values))
        env = {
            **os.environ,
            "JUPYTER_CONFIG_DIR": str(folder / "config"),
            "JUPYTER_DATA_DIR": str(self.data),
            "JUPYTER_RUNTIME_DIR": str(folder / "runtime"),
            "JUPYTERLAB_SETTINGS_DIR": str(folder / "settings"),
            "JUPYTERLAB_WORKSPACES_DIR": str(folder / "workspaces"),
            "JUPYTER_TOKEN": self.token,
        }
        if beside:
            env["JUPYTER_PATH"] += os.pathsep + str(beside)
        options = [
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            "--port=0",
            f"--ServerApp.root_dir={self.root}",
            "--LabApp.expose_app_in_browser=True",
            "--JupyterNotebookApp.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LanguageServerManager.autodetect=False",
        ]
        self.log = folder / "server.log"
        with self.log.open("w") as log:
            command = [sys.executable, "-m", "jupyterlab", *options]
            self.process = subprocess.Popen(command, env=env, stdout=log, stderr=log)
        self.port = self.wait_for_port(folder / f"runtime/jpserver-{self.process.pid}.json")

    def wait_for_port(self, record):
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and self.process.poll() is None:
            if "is running at" in self.log.read_text():
                return json.loads(record.read_text())["port"]
            time.sleep(0.2)
        self.stop()
        raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")

    def add(self, notebook, app, trusted):
        """Stores a notebook, and gives the address at which `app` opens it."""
        name = f"{secrets.token_hex(4)}.ipynb"
        # Trust goes by content, so each copy must differ from the last.
        notebook = nbformat.from_dict(
            {**notebook, "metadata": {**notebook.metadata, "title": name}}
        )
        nbformat.write(notebook, self.root / name)
        if trusted:
            with NotebookNotary(data_dir=str(self.data)) as notary:
                notary.sign(nbformat.read(self.root / name, as_version=4))
        route = f"lab/workspaces/{name[:8]}/tree" if app == "lab" else "notebooks"
        return f"http://127.0.0.1:{self.port}/{route}/{name}?token={self.token}"

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
