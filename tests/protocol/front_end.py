"""A front end on bare sockets, so that a test reads as a dialogue and can also misbehave."""

import os
import subprocess
import uuid
from dataclasses import dataclass

import zmq
from jupyter_client.connect import write_connection_file
from jupyter_client.session import Session

PATIENCE = 60
SOCKET_TYPES = {
    "shell": zmq.DEALER,
    "control": zmq.DEALER,
    "stdin": zmq.DEALER,
    "iopub": zmq.SUB,
    "hb": zmq.REQ,
}
OUTPUT_TYPES = {"stream", "display_data", "execute_result", "error"}
ENDLESS = "while (TRUE) {}"


class Kernel:
    """A kernel process on loopback, with its connection file in `folder`."""

    def __init__(self, atrisk, folder, key=b"secret", transport="tcp", env=None):
        ip = "127.0.0.1" if transport == "tcp" else str(folder / "ipc")
        self.file, self.connection = write_connection_file(
            str(folder / "connection.json"), ip=ip, key=key, transport=transport
        )
        self.key = key
        self.launch = {
            "args": [atrisk, "kernel", self.file],
            "cwd": folder,
            "env": {**os.environ, **(env or {})},
        }
        self.front_ends = []
        self.start()

    def start(self):
        self.process = subprocess.Popen(**self.launch)

    def port(self, channel):
        return self.connection[f"{channel}_port"]

    def address(self, channel):
        if self.connection["transport"] == "ipc":
            return f"ipc://{self.connection['ip']}-{self.port(channel)}"
        return f"tcp://127.0.0.1:{self.port(channel)}"

    def connect(self, identity=None):
        front_end = FrontEnd(self, identity)
        self.front_ends.append(front_end)
        front_end.wait_until_heard()
        return front_end

    def stop(self):
        for front_end in self.front_ends:
            front_end.close()
        self.process.terminate()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()


@dataclass
class Answer:
    """The content of a reply, and all that was published for its request."""

    reply: dict
    published: list

    @property
    def types(self):
        """Each message's type, or for a status its state."""
        return [m["content"].get("execution_state", m["msg_type"]) for m in self.published]

    @property
    def text(self):
        return "".join(content["text"] for content in self.all("stream"))

    @property
    def outputs(self):
        """What the cell shows in the end, whether or not it ran long enough for a progress bar."""
        outputs = []
        for message in self.published:
            if message["msg_type"] == "clear_output":
                outputs.clear()
            elif message["msg_type"] in OUTPUT_TYPES and "transient" not in message["content"]:
                outputs.append(message["content"])
        return outputs

    def all(self, msg_type):
        return [m["content"] for m in self.published if m["msg_type"] == msg_type]


def is_idle(message):
    return message["content"].get("execution_state") == "idle"


class FrontEnd:
    def __init__(self, kernel, identity=None):
        self.session = Session(key=kernel.key)
        self.identity = identity or uuid.uuid4().hex.encode()
        self.unread = []
        self.sockets = {}
        for channel, socket_type in SOCKET_TYPES.items():
            socket = self.sockets[channel] = zmq.Context.instance().socket(socket_type)
            socket.linger = 0
            socket.rcvtimeo = PATIENCE * 1000
            socket.reconnect_ivl = 10
            socket.identity = self.identity
            socket.connect(kernel.address(channel))
        self.sockets["iopub"].subscribe(b"")

    def close(self):
        for socket in self.sockets.values():
            socket.close()

    def wait_until_heard(self):
        """A subscription takes effect a moment after it is made, and nothing says when."""
        for _ in range(PATIENCE * 10):
            request = self.send("kernel_info_request")
            self.reply_to(request)
            while self.sockets["iopub"].poll(100):
                if self.receive("iopub")["parent_header"].get("msg_id") == request:
                    return
        raise TimeoutError("nothing was published")

    def frames(self, msg_type, content):
        """A signed message, and its id. `content` may be bytes, to be sent as they are."""
        message = self.session.msg(msg_type, content)
        return self.session.serialize(message), message["msg_id"]

    def send(self, msg_type, content=None, channel="shell"):
        frames, request = self.frames(msg_type, content or {})
        self.sockets[channel].send_multipart(frames)
        return request

    def receive(self, channel):
        _, frames = self.session.feed_identities(self.sockets[channel].recv_multipart())
        return self.session.deserialize(frames)

    def reply_to(self, request, channel="shell"):
        """The next reply, which must be to `request`."""
        reply = self.receive(channel)
        assert reply["parent_header"]["msg_id"] == request
        return reply["content"]

    def wait_for(self, request, is_wanted):
        """What has been published for `request`, once that includes a wanted message."""
        found = [m for m in self.unread if m["parent_header"].get("msg_id") == request]
        arrived = any(map(is_wanted, found))
        while not arrived:
            message = self.receive("iopub")
            self.unread.append(message)
            if message["parent_header"].get("msg_id") == request:
                found.append(message)
                arrived = is_wanted(message)
                assert arrived or not is_idle(message), f"the request ended first: {found}"
        return found

    def published_for(self, request):
        found = self.wait_for(request, is_idle)
        self.unread = [m for m in self.unread if m["parent_header"].get("msg_id") != request]
        return found

    def answer(self, request, channel="shell"):
        return Answer(self.reply_to(request, channel), self.published_for(request))

    def ask(self, msg_type, content=None, channel="shell"):
        return self.answer(self.send(msg_type, content, channel), channel)

    def submit(self, code, **options):
        return self.send("execute_request", {"code": code, **options})

    def run(self, code, **options):
        return self.answer(self.submit(code, **options))

    def begin(self, code):
        """Submits a cell, and returns as soon as the kernel has taken it up."""
        request = self.submit(code)
        self.wait_for(request, lambda m: m["msg_type"] == "execute_input")
        return request

    def interrupt(self):
        return self.ask("interrupt_request", channel="control")

    def heartbeat(self):
        self.sockets["hb"].send(b"ping")
        return self.sockets["hb"].recv() == b"ping"
