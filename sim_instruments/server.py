"""A line-based instrument served on a loopback socket."""

import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def serve(respond: Callable[[str], bytes]) -> Iterator[str]:
    """Serve on a free port of 127.0.0.1, and give the VISA address."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            for line in self.rfile:
                self.wfile.write(respond(line.decode("ascii", "replace").strip()))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()
