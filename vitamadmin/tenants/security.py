"""The security log: one line for each event that a security officer would want to know of."""

import json
import logging

_logger = logging.getLogger("vitamadmin.security")


def log_security(event: str, **details: object) -> None:
    # As JSON, a user's text cannot forge a line.
    _logger.warning("%s %s", event, json.dumps(details, default=str))
