"""A live loop in another process, on loopback or a pseudo-terminal."""

import json
import signal
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from hil.links import UdpLink, wait
from hil.targets import Process
from onboard import Decoder
from tests.support import EPINAV

ANY_PORT = "udp://127.0.0.1:0"
PATIENCE_S = 60


def until(condition):
    end = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.01)
    return result


class Listener:
    def __init__(self, link):
        self.link, self.decoder, self.messages = link, Decoder(), []

    def first(self, kind, condition=lambda _: True):
        """Wait for such a message, and drop all up to it."""

        def found():
            wait([self.link], 0.05)
            self.messages += self.decoder.feed(self.link.read())
            while self.messages:
                if isinstance(message := self.messages.pop(0), kind) and condition(message):
                    return message
            return None

        return until(found)


class Loop:
    def __init__(self, program):
        self.process, self._program = program.child, program

    @property
    def said(self):
        return self._program.messages.read_text()

    @property
    def address(self):
        return self._program.ready_address()

    def connect(self):
        return closing(UdpLink(self.address, listen=False))

    def stop(self, number=signal.SIGINT):
        """The figures that it prints as it ends."""
        self.process.send_signal(number)
        assert self.process.wait(PATIENCE_S) == 0, self.said
        return json.loads(self.said.splitlines()[-1])


@contextmanager
def started(command):
    with tempfile.TemporaryDirectory() as folder:
        messages = Path(folder) / "messages"
        with closing(Process(list(map(str, command)), messages)) as program:
            yield Loop(program)


@contextmanager
def running(*arguments):
    with started([*EPINAV, "run", "--json", *arguments]) as loop:
        assert loop.address
        yield loop
