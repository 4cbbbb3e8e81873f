from django.contrib import admin

from vitamadmin.referentials import models
from vitamadmin.referentials.admin.screens import AgencyAdmin, RecordAdmin
from vitamadmin.referentials.domain.agencies import AGENCIES
from vitamadmin.referentials.domain.kinds import KINDS

for kind in KINDS.values():
    if kind.update_event or kind is AGENCIES:
        screen = AgencyAdmin if kind is AGENCIES else RecordAdmin
        declared = type(f"{kind.model}Screen", (screen,), {"kind": kind, "description": kind.purpose})
        admin.site.register(getattr(models, kind.model), declared)
