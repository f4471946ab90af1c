"""A server on this machine that stands where ntfy, Gotify or a webhook would."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Phone(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.got, self.refused, self.status = [], 0, 200
        self.answering = threading.Event()
        self.answering.set()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    @property
    def titles(self):
        return [message["title"] for message in self.got]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message, phone = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), self.server
        phone.answering.wait()
        if (status := phone.status) == 200:
            phone.got.append(message)
        else:
            phone.refused += 1
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass
