"""Filling in and sending a page's forms as a browser would."""

from dataclasses import dataclass, replace
from urllib.parse import urljoin

import lxml.html
from django.core.files.uploadedfile import SimpleUploadedFile


@dataclass(frozen=True)
class Submission:
    """What one click sends. It can be sent again and again."""

    url: str
    fields: dict
    # Name and content, by field.
    files: dict

    def send(self, client, **options):
        files = {name: SimpleUploadedFile(*file) for name, file in self.files.items()}
        return client.post(self.url, self.fields | files, **options)

    def typing(self, **fields):
        return replace(self, fields=self.fields | fields)

    def choosing(self, **files):
        return replace(self, files=self.files | files)


def label_of(button):
    return " ".join((button.text_content() or button.get("value", "")).split())


def buttons_of(page):
    """Each visible button that posts a form of the page's content, with that form."""
    if not page.get("Content-Type", "").startswith("text/html") or page.streaming:
        return []
    tree = lxml.html.fromstring(page.text, base_url=page.wsgi_request.get_full_path())
    return [
        (form, button)
        for form in tree.xpath("//main//form[@method='post']")
        for button in _controls(form, "*[self::button[not(@type='button' or @hidden)] or self::input[@type='submit']]")
    ]


def controls_of(form):
    return _controls(form, "*[self::input[not(@type='submit')] or self::select or self::textarea][@name]")


def _controls(form, path):
    return form.xpath(f".//{path} | //{path}[@form=$id]", id=form.get("id", ""))


def submission_of(form, button):
    """With the values that the page holds."""
    fields = {}
    for control in controls_of(form):
        for value in _held(control):
            fields.setdefault(control.name, []).append(value)
    if button.get("name"):
        fields[button.get("name")] = [button.get("value", "")]
    action = button.get("formaction") or form.get("action") or ""
    return Submission(urljoin(form.base_url, action).partition("#")[0], fields, {})


def _held(control):
    if control.tag == "select":
        return list(control.value) if control.multiple else [control.value or ""]
    if control.tag == "textarea":
        # A browser drops the line break that opens a text area, and sends the others as CRLF.
        return [control.value.removeprefix("\n").replace("\n", "\r\n")]
    if control.type == "file" or (control.checkable and not control.checked):
        return []
    return [control.value or ""]


def click(page, label):
    """What the first button whose label starts so would send."""
    return next(submission_of(form, button) for form, button in buttons_of(page) if label_of(button).startswith(label))
