"""Requests other than cells: each is answered, between busy and idle."""

import pytest

REQUESTS = {
    "kernel_info_request": {},
    "complete_request": {"code": "sur", "cursor_pos": 3},
    "inspect_request": {"code": "mean", "cursor_pos": 4, "detail_level": 0},
    "is_complete_request": {"code": "1"},
    "history_request": {"hist_access_type": "tail", "n": 1, "output": False, "raw": True},
    "comm_info_request": {},
}


def ask_by_comm(client, target):
    request = client.send("comm_open", {"comm_id": "c1", "target_name": target, "data": {}})
    return client.published_for(request)[1:-1]


@pytest.mark.parametrize("msg_type", REQUESTS)
def test_a_request_is_answered_between_busy_and_idle(client, msg_type):
    answer = client.ask(msg_type, REQUESTS[msg_type])
    assert answer.reply["status"] in ("ok", "complete")
    assert answer.types == ["busy", "idle"]


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_kernel_info_borrows_the_highlighting_of_r(client, channel):
    reply = client.ask("kernel_info_request", channel=channel).reply
    assert reply["protocol_version"] == "5.3"
    assert reply["language_info"]["name"] == "atrisk"
    assert reply["language_info"]["codemirror_mode"] == "r"
    assert reply["language_info"]["pygments_lexer"] == "r"
    assert reply["language_info"]["mimetype"] == "text/x-rsrc"


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_an_unknown_request_gets_an_error_that_names_it(client, channel):
    answer = client.ask("teleport_request", channel=channel)
    assert answer.reply["status"] == "error"
    assert "teleport_request" in answer.reply["evalue"]
    assert answer.types == ["busy", "idle"]


@pytest.mark.parametrize("content", [b"{}", b"7", b'{"code": 7}', b"{", b"\xff\xfe", b"[" * 10000])
@pytest.mark.parametrize("msg_type", ["execute_request", "complete_request", "history_request"])
def test_malformed_content_gets_an_error(client, msg_type, content):
    answer = client.ask(msg_type, content)
    assert answer.reply["ename"] == "MalformedRequest"
    assert answer.types == ["busy", "idle"]


def test_a_message_that_takes_no_reply_gets_none(client):
    request = client.send("comm_msg", {"comm_id": "unknown", "data": {}})
    assert len(client.published_for(request)) == 2
    assert client.run("cat(1)").text == "1"


def test_the_cursor_counts_code_points(client):
    code = 'c("𝒳é", seq_al) + 1'
    start, end = code.index("seq_al"), code.index(")")
    reply = client.ask("complete_request", {"code": code, "cursor_pos": end}).reply
    assert reply["matches"] == ["seq_along"]
    assert (reply["cursor_start"], reply["cursor_end"]) == (start, end)


def test_a_cursor_beyond_the_code_is_at_its_end(client):
    reply = client.ask("complete_request", {"code": "seq_al", "cursor_pos": 99}).reply
    assert reply["matches"] == ["seq_along"]


def test_inspecting_an_unknown_name_finds_nothing(client):
    reply = client.ask("inspect_request", {"code": "zzzz", "cursor_pos": 4}).reply
    assert (reply["status"], reply["found"]) == ("ok", False)


def test_incomplete_code_comes_with_an_indent(client):
    reply = client.ask("is_complete_request", {"code": "if (x) {"}).reply
    assert reply["status"] == "incomplete"
    assert set(reply["indent"]) == {" "}


def test_the_overview_comes_by_comm_and_is_not_counted(client):
    client.run("trial <- data.frame(months = c(3, NA, 5))")
    message, close = ask_by_comm(client, "atrisk.overview.v1")
    (trial,) = message["content"]["data"]["data"]
    assert (trial["name"], trial["rows"]) == ("trial", 3)
    assert [(column["name"], column["missing"]) for column in trial["columns"]] == [("months", 1)]
    assert close["msg_type"] == "comm_close"
    assert client.run("1").reply["execution_count"] == 2


def test_the_catalogue_gives_each_command_a_summary_and_an_example(client):
    message, _ = ask_by_comm(client, "atrisk.catalogue.v1")
    commands = [c for topic in message["content"]["data"]["topics"] for c in topic["commands"]]
    assert "Surv" in [command["name"] for command in commands]
    assert all(command["summary"] and command["example"] for command in commands)


def test_a_comm_for_an_unknown_target_is_closed(client):
    (close,) = ask_by_comm(client, "jupyter.widget")
    assert (close["msg_type"], close["content"]["comm_id"]) == ("comm_close", "c1")
