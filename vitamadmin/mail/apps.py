from django.apps import AppConfig


class MailConfig(AppConfig):
    name = "vitamadmin.mail"
    verbose_name = "Courriels"
