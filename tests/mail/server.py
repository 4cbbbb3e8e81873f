"""Mail servers on loopback: a real one, and a bare socket for those that misbehave."""

import asyncio
import email
import email.policy
import re
import socket
import ssl
import threading
from contextlib import contextmanager, suppress

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.product import free_port


class Inbox:
    """`replies` gives, by command, the answers that take the place of the next acceptances. None hangs up."""

    def __init__(self):
        self.mails, self.envelopes, self.logins, self.encrypted = [], [], [], []
        self.replies = {"MAIL": [], "RCPT": [], "DATA": [], "QUIT": []}
        self.on_recipient = lambda: None

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self._reply("MAIL", server)

    async def handle_RCPT(self, server, session, envelope, address, options):
        await asyncio.to_thread(self.on_recipient)
        envelope.rcpt_tos.append(address)
        return self._reply("RCPT", server)

    async def handle_DATA(self, server, session, envelope):
        is_encrypted = server.transport.get_extra_info("ssl_object") is not None
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if not self.replies["DATA"] or self.replies["DATA"][0] is None:
            self.envelopes.append(envelope)
            self.encrypted.append(is_encrypted)
            self.mails.append(mail)
        return self._reply("DATA", server).format(links=" ".join(links(mail)))

    async def handle_QUIT(self, server, session, envelope):
        return self._reply("QUIT", server)

    def _reply(self, command, server):
        if (reply := self.replies[command].pop(0) if self.replies[command] else "250 OK") is None:
            server.transport.abort()
        return reply or "250 OK"


def links(mail):
    return re.findall(r"https?://\S+", mail.get_content())


@contextmanager
def mail_server(*, identity=None, implicit_tls=False, password=None, offers_login=True):
    """Yields an Inbox, whose `port` is the server's. With an identity, it offers STARTTLS, or speaks only TLS."""
    inbox, options = Inbox(), {}

    def authenticate(server, session, envelope, mechanism, given):
        inbox.logins.append((given.login.decode(), given.password.decode()))
        refusal = f"535 {given.password.decode()} is wrong"
        return AuthResult(success=True) if inbox.logins[-1][1] == password else AuthResult(False, False, refusal)

    if identity:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(identity.certificate, identity.key)
        options["ssl_context" if implicit_tls else "tls_context"] = context
    inbox.port = free_port()
    options |= {"authenticator": authenticate, "auth_require_tls": not offers_login, "server_hostname": "localhost"}
    controller = Controller(inbox, "127.0.0.1", inbox.port, ready_timeout=60, **options)
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


@contextmanager
def stalling_server(dribbles=False):
    """Yields its port, and an event that is set once it is called. It never finishes its greeting."""
    called, closing = threading.Event(), threading.Event()

    def stall(listener):
        with suppress(OSError), listener.accept()[0] as link:
            called.set()
            while not closing.wait(0.02):
                link.sendall(b"2" if dribbles else b"")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=stall, args=[listener], daemon=True).start()
        try:
            yield listener.getsockname()[1], called
        finally:
            closing.set()
