"""Numbers, days and times as a French reader expects them."""

from datetime import date

from django.template import Library
from django.utils import timezone

from vitamadmin.core import french, stamps
from vitamadmin.web.typography import unbroken

register = Library()
register.filter(french.number)
register.filter(french.size)
register.filter(french.enumeration)
register.filter(french.shortened)
register.filter(unbroken)


@register.filter
def counted(value: int, nouns: str) -> str:
    """`{{ n|counted:"règle" }}`, or with the plural after a comma: `"règle ajoutée,règles ajoutées"`."""
    return french.counted(value, *nouns.split(","))


@register.filter
def day(value: date | str | None) -> str:
    return french.day(value.isoformat() if isinstance(value, date) else value or "")


@register.filter
def stamp(value: str, precision: str = "minutes") -> str:
    """A stored instant in local time, down to the "day", the "minutes" or the "seconds"."""
    formats = {"day": "%d/%m/%Y", "minutes": "%d/%m/%Y à %H:%M", "seconds": "%d/%m/%Y à %H:%M:%S"}
    return timezone.localtime(stamps.moment(value)).strftime(formats[precision])
