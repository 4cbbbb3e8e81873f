"""What the commands on tokens and certificates share."""

from argparse import ArgumentTypeError

from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.stamps import moment
from vitamadmin.tenants.certificates import why_unusable
from vitamadmin.tenants.commands import WRONG_CALL, StoreCommand
from vitamadmin.tenants.contexts import CallerContext, contexts, find_context
from vitamadmin.tenants.models import Certificate


def application_name(text: str) -> str:
    name = " ".join(text.split())
    if len(name) > 100 or not name.isprintable():
        raise ArgumentTypeError("le nom doit tenir en 100 caractères lisibles.")
    return name


def described(certificate: Certificate) -> dict[str, object]:
    fields = ("fingerprint", "name", "context", "subject", "issuer", "serial")
    times = {name: getattr(certificate, name) for name in ("starts", "expires", "revoked")}
    return {
        **{name: getattr(certificate, name) for name in fields},
        **{name: moment(time).isoformat(timespec="seconds") if time else None for name, time in times.items()},
        "valid": not why_unusable(certificate),
    }


class ContextCommand(StoreCommand):
    def context(self, reference: str) -> CallerContext:
        context = find_context(reference)
        if context is None:
            known = enumeration([str(context) for context in contexts()])
            flaw = "n’existe pas, ou plusieurs portent ce nom"
            self.stop(f"Le contexte « {shortened(reference)} » {flaw}. Contextes : {known}.", WRONG_CALL)
        return context
