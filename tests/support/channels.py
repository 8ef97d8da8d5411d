"""Where alerts arrive, on loopback: a webhook, an SMTP server, and an emulator of Telegram."""

import email
import email.policy
import html
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

from aiosmtpd.controller import Controller

from sunward_cloud.settings.apprise_urls import load_service
from tests.support.servers import HOST, PATIENCE_S, free_port

SECRET = "s3cret-AAHdqTcvCH1vGWJxfSeofSAs0K5PALDsaw"


class Webhook:
    """`received` has the JSON that it took. It stalls while `awake` is clear."""

    def __init__(self):
        self.received, self.attempts, self.status = [], 0, 200
        self.awake = threading.Event()
        self.awake.set()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                payload = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.attempts += 1
                hook.awake.wait(PATIENCE_S)
                status, reply = hook.answer(self.path, payload)
                self.send_response(status)
                self.end_headers()
                self.wfile.write(json.dumps(reply).encode())

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((HOST, 0), Handler)
        self.port = self._server.server_port
        self.url = f"json://{HOST}:{self.port}/{SECRET}?rto={PATIENCE_S}"

    @property
    def titles(self):
        return [payload["title"] for payload in self.received]

    def answer(self, path, payload):
        if self.status == 200:
            self.received.append(payload)
        return self.status, {}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()


class Telegram(Webhook):
    """The Bot API's sendMessage. `received` has (chat, the text as the chat shows it, its tags).

    While it is entered, Apprise sends every tgram:// URL here.
    """

    def __init__(self):
        super().__init__()
        self.url = f"tgram://123456789:{SECRET}/1001"
        self.flooded_chats = set()
        plugin = type(load_service(self.url))
        self._patch = mock.patch.object(plugin, "notify_url", f"http://{HOST}:{self.port}/bot")

    def answer(self, path, payload):
        chat, text = str(payload["chat_id"]), payload["text"]
        if path != f"/bot123456789:{SECRET}/sendMessage":
            return 401, {"ok": False, "description": f"Unauthorized: {path}"}
        if chat in self.flooded_chats:
            wait = {"retry_after": 35}
            return 429, {"ok": False, "description": "Too Many Requests", "parameters": wait}
        tags = re.findall(r"<(\w*)", text.replace("</", ""))
        bad_entity = re.search(r"&(?!(lt|gt|amp|quot|#\d+|#x[0-9a-fA-F]+);)", text)
        if payload["parse_mode"] != "HTML" or bad_entity or set(tags) - {"b", "i", "a", "code"}:
            return 400, {"ok": False, "description": "Bad Request: can't parse entities"}
        shown = html.unescape(re.sub(r"<[^>]*>", "", text))
        if len(shown.encode("utf-16-le")) > 2 * 4096:
            return 400, {"ok": False, "description": "Bad Request: message is too long"}
        self.received.append((chat, shown, tags))
        return 200, {"ok": True}

    def __enter__(self):
        self._patch.start()
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self._patch.stop()


class Smtp:
    """`received` has (the envelope's recipients, the parsed message)."""

    def __init__(self):
        self.received = []
        port = free_port()
        self._controller = Controller(self, HOST, port, server_hostname="localhost")
        self.url = (
            f"mailto://{HOST}:{port}?smtp={HOST}&from=sunward@example.org&to=crew@example.org"
        )

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.received.append((envelope.rcpt_tos, message))
        return "250 OK"

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()
