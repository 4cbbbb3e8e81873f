"""A client with a session, against a real server."""

import http.client
import re
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

from tests.product import ADMIN_PASSWORD

BROWSER = "text/html,application/xhtml+xml,*/*;q=0.8"


class Session:
    """A script, or with `accept=BROWSER` a browser. It follows no redirection."""

    def __init__(self, url, username="admin", password=ADMIN_PASSWORD, accept="*/*"):
        self.address, self.accept, self.cookies = urlsplit(url).netloc, accept, {}
        self.ask("/connexion/")
        assert self.ask("/connexion/", {"username": username, "password": password})[0].status == 302

    def send(self, path, form=None):
        """The connection, whose answer has not been read."""
        connection = http.client.HTTPConnection(self.address, timeout=600)
        headers = {"Accept": self.accept, "Cookie": "; ".join(map("=".join, self.cookies.items()))}
        if form is None:
            connection.request("GET", path, headers=headers)
        else:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
            connection.request(
                "POST", path, urlencode(form | {"csrfmiddlewaretoken": self.cookies["csrftoken"]}), headers
            )
        return connection

    def ask(self, path, form=None):
        """The response, and its text."""
        connection = self.send(path, form)
        response = connection.getresponse()
        for header in response.headers.get_all("Set-Cookie", ()):
            self.cookies |= {name: cookie.value for name, cookie in SimpleCookie(header).items()}
        text = response.read().decode(errors="replace")
        connection.close()
        return response, text

    def jobs_under_way(self):
        return re.findall(r'action="(/travaux/[^"]+)"', self.ask("/travaux/")[1])
