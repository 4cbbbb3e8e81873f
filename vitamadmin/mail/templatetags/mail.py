from django.template import Library

from vitamadmin.mail import outbox

register = Library()
register.simple_tag(outbox.is_on, name="mail_is_on")
