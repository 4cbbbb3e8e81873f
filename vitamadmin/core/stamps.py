"""Vitam's form of an instant: UTC, to the millisecond, with no zone. As text, it sorts in time order."""

from datetime import UTC, datetime


def stamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).astimezone(UTC).replace(tzinfo=None).isoformat(timespec="milliseconds")


def moment(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=UTC)
