from django.conf import settings
from django.template import Library

from vitamadmin.tenants.models import User

register = Library()


@register.simple_tag
def has_single_sign_on() -> bool:
    return settings.OIDC is not None


@register.simple_tag
def administrators_to_ask() -> list[User]:
    """Those of the platform who have a name or an address. A tenant's are not shown to someone who is not of it."""
    return [user for user in User.objects.filter(is_superuser=True, is_active=True) if user.full_name or user.email]
