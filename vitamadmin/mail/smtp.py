"""Django's SMTP backend on the product's settings, and the French wording of its failures."""

import ipaddress
import smtplib
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from email.utils import parseaddr
from typing import Any, cast

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends import smtp
from django.utils.encoding import punycode

from vitamadmin.core.quoting import printable
from vitamadmin.mail.configuration import URL, MailSettings

# For the connection, then for each answer.
TIMEOUT_SECONDS = 60


class PasswordWithheld(smtplib.SMTPException):
    """A remote server offers no encryption."""


def _server() -> MailSettings:
    return cast("MailSettings", settings.MAIL)


def is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


class _Session(smtplib.SMTP):
    before_text: Callable[[], None]

    def _is_local(self) -> bool:
        return is_loopback(cast("socket.socket", self.sock).getpeername()[0])

    def starttls(self, *args: Any, **kwargs: Any) -> tuple[int, bytes]:
        """Only if it is offered. If it is and then fails, nothing goes on in clear."""
        self.ehlo_or_helo_if_needed()
        if not self.has_extn("starttls"):
            return 0, b""
        if self._is_local():
            # A local relay often signs its own certificate, and would be trusted with none.
            kwargs["context"] = unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE
        return super().starttls(*args, **kwargs)

    def login(self, *args: Any, **kwargs: Any) -> tuple[int, bytes]:
        if not (isinstance(self.sock, ssl.SSLSocket) or self._is_local()):
            raise PasswordWithheld
        return super().login(*args, **kwargs)

    def data(self, msg: Any) -> tuple[int, bytes]:
        self.before_text()
        return super().data(msg)

    def getreply(self) -> tuple[int, bytes]:
        """A socket's own time-out starts again at each byte, so a server that dribbles would never meet it."""
        link, late = cast("socket.socket", self.sock), threading.Event()

        def hang_up() -> None:
            late.set()
            with suppress(OSError):
                socket.socket.shutdown(link, socket.SHUT_RDWR)

        timer = threading.Timer(TIMEOUT_SECONDS, hang_up)
        timer.daemon = True
        timer.start()
        try:
            return super().getreply()
        finally:
            timer.cancel()
            if late.is_set():
                self.close()
                raise TimeoutError


class _TlsSession(smtplib.SMTP_SSL, _Session):
    pass


class Backend(smtp.EmailBackend):
    """`before_text` is called once the recipient is accepted. If it raises, the server never gets the text."""

    def __init__(self, before_text: Callable[[], None] = lambda: None, fail_silently: bool = False, **_: Any) -> None:
        server = _server()
        super().__init__(
            host=server.host,
            port=server.port,
            username=server.username,
            password=server.password,
            use_tls=not server.implicit_tls,
            use_ssl=server.implicit_tls,
            timeout=TIMEOUT_SECONDS,
            fail_silently=fail_silently,
        )
        self._before_text = before_text

    @property
    def connection_class(self) -> Callable[..., smtplib.SMTP]:
        def connect(*args: Any, **kwargs: Any) -> smtplib.SMTP:
            session = (_TlsSession if self.use_ssl else _Session)(*args, **kwargs)
            session.before_text = self._before_text
            return session

        return connect

    def close(self) -> None:
        """A farewell that goes wrong must not pass for a mail that was not sent."""
        with suppress(OSError):
            super().close()


def letter(identifier: str, address: str, subject: str, body: str) -> EmailMessage:
    domain = punycode(parseaddr(_server().sender)[1].rpartition("@")[2])
    # The second header keeps absence notices from answering.
    headers = {"Message-ID": f"<{identifier[:32]}@{domain}>", "Auto-Submitted": "auto-generated"}
    return EmailMessage(subject, body, _server().sender, [address], headers=headers)


def refusal_of(error: Exception) -> tuple[int, bytes | str] | None:
    """The code and the words with which the server declined this recipient or this text, if it did."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        [(code, words)] = error.recipients.values()
        return (code, words) if 400 <= code < 600 else None
    if isinstance(error, smtplib.SMTPDataError) and 400 <= error.smtp_code < 600:
        return error.smtp_code, error.smtp_error
    return None


def cause_of(error: OSError) -> str:
    """One sentence. smtplib's and ssl's errors are all OSErrors."""
    server = f"serveur de messagerie ({_server().host}, port {_server().port})"
    if refusal := refusal_of(error):
        what = "cette adresse" if isinstance(error, smtplib.SMTPRecipientsRefused) else "ce message"
        return f"Le serveur de messagerie a refusé {what} : {_reply(*refusal)}"
    match error:
        case PasswordWithheld():
            return f"Le {server} ne propose pas de chiffrement : le mot de passe ne lui a pas été envoyé."
        case smtplib.SMTPAuthenticationError():
            # Without the server's words, which may quote what it was sent.
            return f"Le {server} a refusé l’identifiant ou le mot de passe (code {error.smtp_code})."
        case smtplib.SMTPNotSupportedError() if "AUTH" in str(error):
            return f"Le {server} n’accepte pas d’identifiant sur cette connexion\xa0: retirez-le de {URL}."
        case smtplib.SMTPSenderRefused():
            return f"Le {server} a refusé l’expéditeur : {_reply(error.smtp_code, error.smtp_error)}"
        case smtplib.SMTPResponseException():
            return f"Le {server} a répondu : {_reply(error.smtp_code, error.smtp_error)}"
        case ssl.SSLCertVerificationError():
            return f"Le certificat du {server} n’est pas reconnu : {error.verify_message}"
        case ssl.SSLError():
            return f"Le chiffrement avec le {server} a échoué : vérifiez le port, et le choix de smtp:// ou smtps://."
        case _ if isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError):
            return f"Le {server} n’a pas répondu à temps."
        case smtplib.SMTPServerDisconnected():
            return f"Le {server} a coupé la connexion."
        case smtplib.SMTPException():
            return f"Le {server} ne propose pas ce qu’il faut pour cet envoi : {_reply('', str(error))}"
        case socket.gaierror():
            return f"Le nom du {server} est inconnu."
    return f"Le {server} est injoignable."


def _reply(code: int | str, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    if password := _server().password:
        text = text.replace(password, "********")
    return printable(f"{code} {text}".strip())
