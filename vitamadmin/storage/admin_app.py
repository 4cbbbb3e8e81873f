from django.contrib.admin.apps import SimpleAdminConfig


class Admin(SimpleAdminConfig):
    """Admin modules are discovered by the URL configuration, so that commands do not pay for loading them."""

    default_site = "vitamadmin.web.admin.site.Site"
