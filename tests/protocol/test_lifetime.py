"""How a kernel starts, where it listens, and how it ends."""

import json
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from front_end import ENDLESS, PATIENCE


def test_ipc_works_and_works_again_after_a_crash(start_kernel):
    kernel = start_kernel(transport="ipc")
    assert kernel.connect().run("cat(1)").text == "1"
    kernel.process.kill()
    kernel.process.wait()
    kernel.start()
    assert kernel.connect().run("cat(2)").text == "2"


def test_an_empty_key_leaves_messages_unsigned(start_kernel):
    client = start_kernel(key=b"").connect()
    client.send("kernel_info_request")
    delimiter, signature, *_ = client.sockets["shell"].recv_multipart()
    assert (delimiter, signature) == (b"<IDS|MSG>", b"")


@pytest.mark.usefixtures("client")
def test_only_the_given_addresses_are_bound(kernel):
    connections = psutil.Process(kernel.process.pid).net_connections("inet")
    bound = {tuple(c.laddr) for c in connections if c.status == psutil.CONN_LISTEN}
    channels = ["shell", "control", "stdin", "iopub", "hb"]
    assert bound == {("127.0.0.1", kernel.port(channel)) for channel in channels}


def test_a_kernel_starts_without_a_temporary_folder(start_kernel, tmp_path):
    kernel = start_kernel(env={"TMPDIR": str(tmp_path / "absent")})
    assert kernel.connect().run("cat(1)").text == "1"


def test_a_kernel_leaves_no_temporary_files(start_kernel):
    with tempfile.TemporaryDirectory() as folder:
        kernel = start_kernel(env={"TMPDIR": folder})
        kernel.connect()
        (private,) = Path(folder).iterdir()
        assert private.stat().st_mode & 0o777 == 0o700
        kernel.stop()
        assert not private.exists()


def test_a_killed_kernels_folder_is_removed_by_the_next_and_a_living_ones_is_not(start_kernel):
    with tempfile.TemporaryDirectory() as folder:
        killed = start_kernel(env={"TMPDIR": folder})
        killed.connect()
        (abandoned,) = Path(folder).iterdir()
        living = start_kernel(env={"TMPDIR": folder})
        living.connect()
        killed.process.kill()
        killed.process.wait()
        assert abandoned.exists()

        start_kernel(env={"TMPDIR": folder}).connect()
        assert not abandoned.exists()
        assert living.connect().run("cat(1)").text == "1"


@pytest.mark.parametrize("channel", ["control", "shell"])
@pytest.mark.parametrize("restart", [False, True])
def test_a_shutdown_is_answered_before_the_kernel_exits(kernel, client, channel, restart):
    answer = client.ask("shutdown_request", {"restart": restart}, channel)
    assert answer.reply == {"status": "ok", "restart": restart}
    assert kernel.process.wait(PATIENCE) == 0


def test_a_shutdown_does_not_wait_for_the_running_cell(kernel, client):
    client.begin(ENDLESS)
    client.ask("shutdown_request", {"restart": False}, "control")
    assert kernel.process.wait(PATIENCE) == 0


def test_sigint_while_idle_is_survived(kernel, client):
    kernel.process.send_signal(signal.SIGINT)
    assert client.heartbeat()
    assert client.ask("kernel_info_request").reply["status"] == "ok"


def test_a_kernel_exits_when_its_parent_dies(start_kernel):
    waiting = [sys.executable, "-c", "import sys; sys.stdin.read()"]
    with subprocess.Popen(waiting, stdin=subprocess.PIPE) as parent:
        kernel = start_kernel(env={"JPY_PARENT_PID": str(parent.pid)})
        kernel.connect().begin(ENDLESS)
    assert kernel.process.wait(PATIENCE) == 0


def refusal(atrisk, path):
    result = subprocess.run(
        [atrisk, "kernel", path], capture_output=True, text=True, timeout=PATIENCE
    )
    assert result.returncode == 1
    return result.stderr


def connection(port, **changes):
    ports = {f"{channel}_port": port for channel in ["shell", "control", "stdin", "iopub", "hb"]}
    return json.dumps({"ip": "127.0.0.1", "key": "secret", **ports, **changes})


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "is not a Jupyter connection file"),
        ('{"ip": "127.0.0.1"}', "shell_port"),
        (connection(0, transport="pigeon"), "pigeon"),
        (connection(0, signature_scheme="hmac-md5"), "use hmac-sha256"),
    ],
)
def test_a_bad_connection_file_is_explained(atrisk, tmp_path, text, says):
    (tmp_path / "connection.json").write_text(text)
    assert says in refusal(atrisk, tmp_path / "connection.json")


def test_a_missing_connection_file_is_named(atrisk, tmp_path):
    assert "absent.json" in refusal(atrisk, tmp_path / "absent.json")


def test_a_port_in_use_is_named(atrisk, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        (tmp_path / "connection.json").write_text(connection(port))
        assert f"127.0.0.1:{port}" in refusal(atrisk, tmp_path / "connection.json")
