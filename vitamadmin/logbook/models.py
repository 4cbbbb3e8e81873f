from django.db import models
from django.urls import reverse

from vitamadmin.core.outcomes import Status
from vitamadmin.storage.fields import DocumentField


class Operation(models.Model):
    """One entry of the logbook. Only `Execution` writes it, and never once it has ended. Times are `core.stamps`."""

    id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField(db_column="_tenant")
    workflow = models.CharField(max_length=60)
    # The operation that caused this one; its own id if there is none.
    request = models.CharField(max_length=36)
    author = models.CharField(max_length=200)
    context = models.CharField(max_length=200, blank=True)
    application = models.TextField(blank=True)
    # What it is about, for a reader: a file's name, a rule's id, a unit's title.
    subject = models.TextField(blank=True)
    reason = models.TextField(blank=True)
    started = models.CharField(max_length=23)
    updated = models.CharField(max_length=23)
    version = models.IntegerField(default=0, db_column="_v")
    status = models.CharField(max_length=10, choices=[(status.value, status.label) for status in Status])
    # The opening event, then those that Vitam lists under "events".
    events = DocumentField(default=list)
    # Stored files by role: {"report": {"name", "path", "size", "digest"}}.
    files = DocumentField(default=dict)
    # A small summary, whose form is the workflow's own, for its page and its command.
    result = DocumentField(default=dict)

    class Meta:
        verbose_name = "opération"
        indexes = [
            models.Index(fields=["tenant", "started"], name="operation_by_date"),
            models.Index(fields=["tenant", "workflow", "started"], name="operation_by_workflow"),
            models.Index(fields=["request"], name="operation_by_request"),
        ]

    def __str__(self) -> str:
        return f"{self.workflow} {self.id}"

    def get_absolute_url(self) -> str:
        return reverse("logbook:detail", args=[self.id])

    @property
    def outcome(self) -> Status:
        return Status(self.status)

    @property
    def ended(self) -> bool:
        return self.status != Status.STARTED

    @property
    def failed(self) -> bool:
        """False while it waits or runs."""
        return self.ended and not self.outcome.succeeded

    @property
    def message(self) -> str:
        return str(self.events[-1]["outMessg"])

    @property
    def cause(self) -> str:
        """Why it failed, for a reader."""
        return str(self.result.get("cause") or self.message)

    @property
    def was_stale(self) -> bool:
        """Whether it was refused because its plan was no longer the one previewed."""
        return bool(self.result.get("stale"))


class Run(models.Model):
    """An operation that has not ended: its place in the queue, its lease and its progress.

    It is apart from the operation so that renewing the lease never conflicts with the operation's own transaction.
    """

    operation_id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    queued = models.CharField(max_length=23)
    parameters = DocumentField(default=dict)
    # The process at work; empty while the operation waits for the worker.
    holder = models.CharField(max_length=300, blank=True)
    lease_end = models.CharField(max_length=23, blank=True)
    step = models.CharField(max_length=200, blank=True)
    percent = models.IntegerField(default=0)

    def __str__(self) -> str:
        return self.operation_id


class Lock(models.Model):
    """Held by whoever inserted the row, for as long as that operation runs."""

    name = models.CharField(primary_key=True, max_length=100, db_column="_id")
    operation_id = models.CharField(max_length=36)

    def __str__(self) -> str:
        return self.name


class Seal(models.Model):
    """A link of a tenant's hash chain: it covers one ended operation, and the seal before it (`sealing`)."""

    operation_id = models.CharField(primary_key=True, max_length=36, db_column="_id")
    tenant = models.IntegerField()
    # From 1, in the order of sealing.
    number = models.IntegerField()
    digest = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "number"], name="one_seal_by_number")]
        # MongoDB's unique indexes are partial, so it would not sort by the one above.
        indexes = [models.Index(fields=["tenant", "-number"], name="seal_by_number")]

    def __str__(self) -> str:
        return f"Seal {self.number} of tenant {self.tenant}"
