"""A kernel that runs cells as Jupyter would, and the processes under it."""

import time
from dataclasses import dataclass, field

import psutil
from jupyter_client import KernelManager

PATIENCE = 900


@dataclass
class Shown:
    text: str = ""
    result: dict = field(default_factory=dict)
    displays: list = field(default_factory=list)
    error: str = ""
    error_name: str = ""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class LiveKernel:
    def __init__(self, environment, folder):
        self.folder = folder
        self.manager = KernelManager(kernel_name="atrisk")
        self.manager.start_kernel(env=environment, cwd=folder)
        self.process = psutil.Process(self.manager.provisioner.pid)
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=not is_running(self.process))

    def descendants(self):
        return self.process.children(recursive=True)

    def submit(self, code):
        return self.client.execute(code, stop_on_error=False)

    def collect(self, request):
        shown = Shown()
        while True:
            message = self.client.get_iopub_msg(timeout=PATIENCE)
            if message["parent_header"].get("msg_id") != request:
                continue
            kind, content = message["msg_type"], message["content"]
            if kind == "stream":
                shown.text += content["text"]
            elif kind == "execute_result":
                shown.result = content["data"]
            elif kind == "display_data":
                shown.displays.append(content["data"])
            elif kind == "error":
                shown.error = "\n".join(content["traceback"])
                shown.error_name = content["ename"]
            elif content.get("execution_state") == "idle":
                return shown

    def attempt(self, code):
        return self.collect(self.submit(code))

    def run(self, code):
        shown = self.attempt(code)
        assert not shown.error, shown.error
        return shown

    def value(self, code):
        return self.run(code).result["text/plain"]

    def spin(self):
        """Submits a Rust cell that never ends, and returns once it is running."""
        mark = self.folder / "spinning"
        mark.unlink(missing_ok=True)
        request = self.submit('%%rust\nstd::fs::write("spinning", "").unwrap();\nwhile true {};')
        wait_until(mark.exists)
        return request
