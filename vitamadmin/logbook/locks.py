"""Locks across processes and servers: a row each, taken outside any transaction."""

from django.db import IntegrityError

from vitamadmin.logbook.leases import close_abandoned
from vitamadmin.logbook.models import Lock, Operation
from vitamadmin.logbook.sealing import seal


def try_lock(name: str, operation: Operation) -> bool:
    while True:
        holder = Lock.objects.filter(name=name).values_list("operation_id", flat=True).first()
        if holder is None:
            try:
                Lock.objects.create(name=name, operation_id=operation.id)
            except IntegrityError:
                continue
            return True
        close_abandoned()
        if not (previous := Operation.objects.get(id=holder)).ended:
            return False
        # Before its lock goes, so that seals are in the order of commits.
        seal(previous)
        # An ended operation can commit nothing more, so its lock protects nothing.
        Lock.objects.filter(name=name, operation_id=holder).delete()
