"""Clients that stall, vanish, return, share a kernel or send rubbish to it."""

import random
import socket
from contextlib import suppress

import pytest
import zmq
from front_end import ENDLESS, PATIENCE, SOCKET_TYPES
from jupyter_client.session import Session

PEER_TYPES = {"shell": b"DEALER", "control": b"DEALER", "stdin": b"DEALER"}
PEER_TYPES |= {"iopub": b"SUB", "hb": b"REQ"}


def handshake(channel):
    """What a ZeroMQ client sends first: https://rfc.zeromq.org/spec/23/"""
    greeting = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0")
    peer = PEER_TYPES[channel]
    ready = b"\x05READY\x0bSocket-Type" + len(peer).to_bytes(4, "big") + peer
    return greeting + bytes([4, len(ready)]) + ready


def dial(kernel, channel):
    return socket.create_connection(("127.0.0.1", kernel.port(channel)), timeout=PATIENCE)


def read_until_hung_up(line):
    received = 0
    with suppress(ConnectionError):
        while chunk := line.recv(1 << 20):
            received += len(chunk)
    return received


def assert_unharmed(client):
    assert client.heartbeat()
    assert client.ask("kernel_info_request", channel="control").reply["status"] == "ok"
    assert client.run("cat(kept)").text == "42"


@pytest.fixture(autouse=True)
def kept_variable(client):
    client.run("kept <- 42")


def test_a_message_with_a_bad_signature_is_dropped(client):
    other = Session(key=b"another key")
    other.send(client.sockets["shell"], "execute_request", {"code": "kept <- 0"})
    other.send(client.sockets["control"], "shutdown_request", {"restart": False})
    Session(key=b"").send(client.sockets["shell"], "execute_request", {"code": "kept <- 0"})
    assert_unharmed(client)


def test_a_message_seen_before_is_dropped(client):
    frames, request = client.frames("execute_request", {"code": "kept <- kept + 1"})
    client.sockets["shell"].send_multipart(frames)
    client.sockets["shell"].send_multipart(frames)
    client.answer(request)
    assert client.run("cat(kept)").text == "43"


@pytest.mark.parametrize("header", [b"", b"{}", b'["execute_request"]', b'{"msg_type": 1}'])
def test_a_signed_message_with_a_bad_header_is_dropped(client, header):
    parts = [header, b"{}", b"{}", b'{"code": "kept <- 0"}']
    client.sockets["shell"].send_multipart([b"<IDS|MSG>", client.session.sign(parts), *parts])
    assert_unharmed(client)


@pytest.mark.parametrize("channel", SOCKET_TYPES)
def test_frames_of_rubbish_are_survived(kernel, client, channel):
    noise = random.Random(1)
    with zmq.Context() as context:
        sender = context.socket(zmq.XSUB if channel == "iopub" else zmq.DEALER)
        sender.connect(kernel.address(channel))
        for _ in range(200):
            pieces = [b"", b"<IDS|MSG>", b"{}", noise.randbytes(noise.randrange(300))]
            sender.send_multipart(noise.choices(pieces, k=noise.randrange(1, 9)))
        sender.close(linger=PATIENCE * 1000)
    assert_unharmed(client)


@pytest.mark.parametrize("channel", SOCKET_TYPES)
def test_bytes_of_rubbish_are_survived(kernel, client, channel):
    noise = random.Random(1)
    for opening in [b"", b"GET / HTTP/1.1\r\n\r\n", handshake(channel)[:64], handshake(channel)]:
        for _ in range(10):
            with dial(kernel, channel) as line, suppress(OSError):
                line.sendall(opening + noise.randbytes(noise.randrange(2000)))
                line.shutdown(socket.SHUT_WR)
                read_until_hung_up(line)
    assert_unharmed(client)


@pytest.mark.parametrize("channel", SOCKET_TYPES)
def test_a_frame_that_claims_an_exabyte_is_hung_up_on(kernel, client, channel):
    with dial(kernel, channel) as line:
        line.sendall(handshake(channel) + b"\x02" + (1 << 60).to_bytes(8, "big"))
        read_until_hung_up(line)
    assert_unharmed(client)


@pytest.mark.parametrize("channel", SOCKET_TYPES)
def test_a_client_that_stops_in_mid_message_holds_nobody_up(kernel, client, channel):
    with dial(kernel, channel) as silent, dial(kernel, channel) as halting:
        silent.sendall(handshake(channel)[:10])
        halting.sendall(handshake(channel) + b"\x01\xffhalf")
        assert_unharmed(kernel.connect())


def test_a_subscriber_that_stops_reading_is_dropped_and_holds_nobody_up(kernel, client):
    cell, repeats = "#" + "x" * 10_000_000, 10
    with dial(kernel, "iopub") as stalled:
        stalled.sendall(handshake("iopub") + b"\x00\x01\x01")
        for _ in range(repeats):
            # A cell's code is published, which makes much output out of little work.
            assert client.run(cell).reply["status"] == "ok"
        assert read_until_hung_up(stalled) < len(cell) * repeats
    assert_unharmed(client)


def test_a_client_that_never_reads_its_replies_holds_nobody_up(kernel, client):
    deaf = kernel.connect()
    for _ in range(3000):
        request = deaf.send("kernel_info_request")
    client.published_for(request)
    client.unread.clear()
    assert_unharmed(client)


def test_a_cell_outlives_the_client_that_sent_it(kernel, client):
    leaving = kernel.connect()
    request = leaving.begin(ENDLESS)
    leaving.close()
    client.interrupt()
    assert "error" in [message["msg_type"] for message in client.published_for(request)]
    client.ask("kernel_info_request")
    assert_unharmed(client)


def test_a_client_that_returns_under_its_old_identity_is_answered(kernel, client):
    for _ in range(5):
        client.close()
        client = kernel.connect(client.identity)
        assert_unharmed(client)


def test_two_clients_share_variables_and_outputs_but_not_replies(kernel, client):
    other = kernel.connect()
    first = client.submit('cat("one"); shared <- 1')
    assert client.answer(first).reply["execution_count"] == 2
    second = other.run("cat(shared + 1)")
    assert (second.text, second.reply["execution_count"]) == ("2", 3)
    assert "stream" in [message["msg_type"] for message in other.published_for(first)]
