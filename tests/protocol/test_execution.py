"""Running cells: outputs, counts, queues, interrupts and the progress bar."""

import json
import signal

import pytest
from front_end import ENDLESS

LONG_LOOP = "for (i in 1:1e5) for (j in 1:1e5) x <- j"


def history(client):
    reply = client.ask("history_request", {"hist_access_type": "tail", "n": 10}).reply
    return [code for _, _, code in reply["history"]]


def test_outputs_come_in_the_order_of_their_statements(client):
    answer = client.run('cat("a"); warning("b"); cat("c"); 4')
    outputs = ["stream", "display_data", "stream", "execute_result"]
    assert answer.types == ["busy", "execute_input", *outputs, "idle"]
    assert {stream["name"] for stream in answer.all("stream")} == {"stdout"}


def test_help_is_a_display_and_not_a_page(client):
    answer = client.run("?mean")
    assert answer.reply["payload"] == []
    assert {"display_data", "execute_result"} & set(answer.types)


def test_every_cell_is_counted_even_one_that_fails(client):
    answers = [client.run(code) for code in ["1", "stop()", "3"]]
    assert [answer.reply["execution_count"] for answer in answers] == [1, 2, 3]
    assert answers[2].all("execute_result")[0]["execution_count"] == 3


def test_a_silent_cell_runs_unseen_and_uncounted(client):
    answer = client.run("x <- 5; cat(x); x", silent=True, store_history=True)
    assert answer.types == ["busy", "idle"]
    assert answer.reply["execution_count"] == 0
    assert history(client) == []
    assert client.run("cat(x)").text == "5"


def test_a_cell_kept_out_of_history_is_seen_but_uncounted(client):
    client.run("1")
    answer = client.run("cat(2)", store_history=False)
    assert (answer.text, answer.reply["execution_count"]) == ("2", 1)
    assert history(client) == ["1"]


def test_user_expressions_are_evaluated_after_the_cell(client):
    reply = client.run("x <- 6", user_expressions={"good": "x * 7", "bad": "nothing"}).reply
    assert "42" in reply["user_expressions"]["good"]["data"]["text/plain"]
    assert reply["user_expressions"]["bad"]["status"] == "error"


@pytest.mark.parametrize(("stop_on_error", "status"), [(True, "aborted"), (False, "ok")])
def test_an_error_aborts_queued_cells_only_when_asked(client, stop_on_error, status):
    failing = client.submit(ENDLESS, stop_on_error=stop_on_error)
    queued = client.submit("x <- 1")
    question = client.send("kernel_info_request")
    client.wait_for(failing, lambda message: message["msg_type"] == "execute_input")
    client.interrupt()

    assert client.answer(failing).reply["status"] == "error"
    answer = client.answer(queued)
    assert answer.reply["status"] == status
    assert (answer.types[0], answer.types[-1]) == ("busy", "idle")
    assert client.answer(question).reply["status"] == "ok"
    assert client.run("cat(2)").text == "2"


def test_much_printing_arrives_whole_in_few_messages(client):
    answer = client.run('for (i in 1:20000) cat(i, "\\n", sep = "")')
    assert answer.text.split() == [str(i) for i in range(1, 20001)]
    assert len(answer.all("stream")) < 2000


def test_printed_text_arrives_while_the_cell_still_runs(client):
    request = client.begin(f'cat("early"); {ENDLESS}')
    published = client.wait_for(request, lambda message: message["msg_type"] == "stream")
    assert published[-1]["content"]["text"] == "early"


def test_a_cell_of_twenty_megabytes_is_run(client):
    assert client.run("#" + "x" * 20_000_000 + "\ncat(1)").text == "1"


def test_heartbeat_and_control_answer_while_a_cell_runs(client):
    client.begin(ENDLESS)
    assert client.heartbeat()
    assert client.ask("kernel_info_request", channel="control").reply["status"] == "ok"


@pytest.mark.parametrize("means", ["message", "signal"])
def test_an_interrupt_ends_the_cell_and_keeps_the_variables(kernel, client, means):
    client.run("x <- 7")
    request = client.begin(ENDLESS)
    if means == "message":
        assert client.interrupt().reply == {"status": "ok"}
    else:
        kernel.process.send_signal(signal.SIGINT)
    assert "interrupt" in client.answer(request).reply["evalue"].lower()
    assert client.run("cat(x)").text == "7"


def test_an_interrupt_while_idle_does_not_touch_the_next_cell(client):
    client.interrupt()
    assert client.run("for (i in 1:200000) x <- i; cat(x > 1)").text == "TRUE"


def test_a_progress_bar_appears_and_is_cleared_away(client):
    request = client.begin('warning("before")\n' + LONG_LOOP)
    bar = client.wait_for(request, lambda message: "transient" in message["content"])[-1]
    assert "%" in bar["content"]["data"]["text/plain"]
    client.interrupt()

    answer = client.answer(request)
    assert answer.types[-4:] == ["clear_output", "display_data", "error", "idle"]
    assert "before" in answer.all("display_data")[-1]["data"]["text/plain"]


def test_a_bar_after_printed_text_is_emptied_and_nothing_is_sent_twice(client):
    request = client.begin('cat("before")\n' + LONG_LOOP)
    bar = client.wait_for(request, lambda message: "transient" in message["content"])[-1]
    client.interrupt()

    answer = client.answer(request)
    assert answer.text == "before"
    assert "clear_output" not in answer.types
    last = answer.all("update_display_data")[-1]
    assert (last["data"], last["transient"]) == ({}, bar["content"]["transient"])


@pytest.mark.parametrize("show", ["cat(text)", "print(data.frame(text))"])
def test_output_is_cut_at_ten_megabytes_and_the_cell_runs_on(client, show):
    text = 'text <- paste(rep("0123456789", 50000), collapse = "")'
    answer = client.run(f"{text}\nfor (i in 1:24) {show}\nfinished <- i")
    assert answer.reply["status"] == "ok"
    *kept, notice = answer.outputs
    assert 7e6 < len(json.dumps(kept)) < 10.1e6
    assert "limit of 10 MB" in notice["data"]["text/plain"]
    assert client.run("cat(finished)").text == "24"


def test_a_long_curve_is_thinned_but_its_fields_stay_exact(client):
    answer = client.run("fit <- survfit(Surv(1:50000) ~ 1)\nplot(fit)\ncat(length(fit$surv))")
    (chart,) = (output for output in answer.outputs if "data" in output)
    traces = chart["data"]["application/vnd.plotly.v1+json"]["data"]
    (curve,) = (trace for trace in traces if trace["meta"]["role"] == "curve")
    assert 500 < len(curve["x"]) <= 2000
    assert (curve["x"][-1], curve["y"][0], curve["y"][-1]) == (50000, 1, 0)
    assert answer.text == "50000"


def test_a_table_far_beyond_the_limit_shows_its_start_and_the_note(client):
    answer = client.run("print(data.frame(a = 1:60000, b = 0), max = 1e6)")
    start, notice = (shown["data"]["text/plain"] for shown in answer.outputs)
    assert " 1000 " in start and "60000" not in start.split("\n", 1)[1]
    assert "limit of 10 MB" in notice
