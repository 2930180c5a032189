"""A link between a client and its server that can be slow, narrow, or cut without a word."""

import contextlib
import queue
import socket
import threading
import time


class Proxy:
    def __init__(self, target, delay=0.0, bits_a_second=float("inf")):
        """`target` is a port of this PC, or a Unix socket's path. The width is shared by all connections."""
        self._target, self._delay, self._width = target, delay, bits_a_second
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.cut_after = None  # bytes: the connection that sends them goes dead, and stays open
        self._sockets, self._wire, self._free_at = [self._listener], threading.Lock(), 0.0

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, is_port = self._listener.accept()[0], isinstance(self._target, int)
                far = socket.socket(socket.AF_INET if is_port else socket.AF_UNIX)
                far.connect(("127.0.0.1", self._target) if is_port else self._target)
                near.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets += [near, far]
                dead = threading.Event()
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=(*ends, dead), daemon=True).start()

    def _carry(self, source, sink, dead):
        on_the_way = queue.SimpleQueue()
        threading.Thread(target=self._deliver, args=(on_the_way, sink), daemon=True).start()
        with contextlib.suppress(OSError):
            while data := source.recv(1460 if self._width < float("inf") else 1 << 20):
                with self._wire:
                    self._free_at = sent = max(self._free_at, time.monotonic()) + 8 * len(data) / self._width
                time.sleep(max(sent - time.monotonic(), 0))
                if self.cut_after and self.cut_after in data:
                    self.cut_after = None
                    dead.set()
                if not dead.is_set():
                    on_the_way.put((sent + self._delay, data))
        if not dead.is_set():
            on_the_way.put((0, b""))

    @staticmethod
    def _deliver(on_the_way, sink):
        with contextlib.suppress(OSError):
            for due, data in iter(on_the_way.get, (0, b"")):
                time.sleep(max(due - time.monotonic(), 0))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
