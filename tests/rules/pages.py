"""Going through the pages as a browser would."""

import lxml.html
from django.core.files.uploadedfile import SimpleUploadedFile


def tree(response):
    return lxml.html.fromstring(response.content.decode())


def words(node):
    return " ".join(" ".join(node.itertext()).split()).replace(" ,", ",").replace(" .", ".")


def text(response):
    return words(tree(response).find(".//main"))


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def link(response, label):
    return next(anchor.get("href") for anchor in tree(response).find(".//main").iter("a") if label in words(anchor))


def address(response):
    return f"{response.wsgi_request.path}?{response.wsgi_request.GET.urlencode()}"


def submit(client, page, **values):
    """Posts the page's main form, with the values that it holds and these."""
    [form] = tree(page).xpath("//main//form[@method='post']")
    # A browser drops the line break that opens a text area, and sends the others as CRLF.
    held = {name: value.removeprefix("\n").replace("\n", "\r\n") for name, value in form.form_values()}
    return client.post(form.get("action") or address(page), held | values, follow=True)


def upload(client, file, name="regles.csv", url="/regles/import/"):
    data = file if isinstance(file, bytes) else file.getvalue()
    return client.post(url, {"import_file": SimpleUploadedFile(name, data, "application/vnd.ms-excel")}, follow=True)
