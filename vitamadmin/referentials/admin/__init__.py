from django.contrib import admin

from vitamadmin.referentials import models
from vitamadmin.referentials.admin.screens import AgencyAdmin, RecordAdmin
from vitamadmin.referentials.domain.agencies import AGENCIES
from vitamadmin.referentials.domain.kinds import KINDS

for kind in KINDS.values():
    if kind.update_event or kind is AGENCIES:
        screen = AgencyAdmin if kind is AGENCIES else RecordAdmin
        is_for_programs = kind.name not in ("agencies", "accesscontracts")
        attributes = {"kind": kind, "description": kind.purpose, "is_for_programs": is_for_programs}
        declared = type(f"{kind.model}Screen", (screen,), attributes)
        admin.site.register(getattr(models, kind.model), declared)
