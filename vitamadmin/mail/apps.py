import threading

from django.apps import AppConfig
from django.conf import settings


class MailConfig(AppConfig):
    name = "vitamadmin.mail"
    verbose_name = "Courriels"

    def ready(self) -> None:
        from vitamadmin.logbook import worker

        if settings.MAIL:
            worker.THREADS.append(_deliver)


def _deliver(stopping: threading.Event) -> None:
    # Imported late: it brings the pages in, which would slow the start of every command.
    from vitamadmin.mail.delivery import deliver_until

    deliver_until(stopping)
