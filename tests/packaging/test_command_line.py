"""The executable's streams, exit statuses and kernelspec."""

import json
import os
import subprocess
import sys

import pytest


@pytest.fixture
def call(atrisk, tmp_path):
    def call(*arguments, **variables):
        env = {"HOME": str(tmp_path), **variables}
        command = [atrisk, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return call


@pytest.fixture
def run(call, tmp_path):
    def run(script):
        (tmp_path / "script.R").write_bytes(script)
        return call("run", "script.R")

    return run


def test_results_go_to_stdout_and_warnings_to_stderr(run):
    result = run(b'cat("total\\n")\nwarning("mind")\n1 + 2\n')
    assert (result.returncode, result.stdout) == (0, "total\n[1] 3\n")
    assert "mind" in result.stderr


def test_an_error_stops_the_script_with_status_1(run):
    result = run(b'cat("before")\nstop("no good")\ncat("after")\n')
    assert (result.returncode, result.stdout) == (1, "before")
    assert "no good" in result.stderr
    assert "\x1b" not in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_script_saved_on_windows_runs(run, encoding):
    assert run('x <- "é"\r\ncat(x)\r\n'.encode(encoding)).stdout == "é"


def test_a_script_in_another_encoding_is_refused(run):
    result = run('cat("é")'.encode("latin-1"))
    assert result.returncode == 1
    assert "script.R is not UTF-8" in result.stderr


def test_a_missing_script_is_named(call):
    result = call("run", "absent.R")
    assert result.returncode == 1
    assert "absent.R" in result.stderr


def test_an_endless_script_ends_quietly_when_its_reader_leaves(atrisk):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([atrisk, "run", "-"], **pipes) as process:
        process.stdin.write(b'while (TRUE) cat("line\\n")')
        process.stdin.close()
        assert process.stdout.readline() == b"line\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    "arguments",
    [[], ["fly"], ["run"], ["install", "--user", "--sys-prefix"], ["install", "--sys-prefix"]],
)
def test_bad_usage_has_status_2(call, arguments):
    result = call(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr


def test_the_kernelspec_names_the_executable_by_its_whole_path(atrisk, kernelspec):
    spec = json.loads((kernelspec / "kernel.json").read_text())
    assert spec["argv"] == [str(atrisk), "kernel", "{connection_file}"]
    assert spec["interrupt_mode"] == "message"
    assert (kernelspec / "logo-64x64.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("variable", ["HOME", "XDG_DATA_HOME", "JUPYTER_DATA_DIR"])
def test_a_user_install_goes_where_jupyter_looks(call, tmp_path, variable):
    env = {"HOME": str(tmp_path), variable: str(tmp_path / "elsewhere")}
    assert call("install", **env).returncode == 0
    asked = [sys.executable, "-m", "jupyter", "--data-dir"]
    data_folder = subprocess.check_output(asked, env=env, text=True).strip()
    assert os.path.isfile(f"{data_folder}/kernels/atrisk/kernel.json")


def test_sys_prefix_is_the_active_environment(call, tmp_path):
    call("install", "--sys-prefix", VIRTUAL_ENV=str(tmp_path / "env"))
    assert (tmp_path / "env/share/jupyter/kernels/atrisk/kernel.json").is_file()


def test_a_prefix_that_cannot_be_written_is_named(call, tmp_path):
    (tmp_path / "a-file").touch()
    result = call("install", "--prefix", "a-file")
    assert result.returncode == 1
    assert "a-file" in result.stderr
