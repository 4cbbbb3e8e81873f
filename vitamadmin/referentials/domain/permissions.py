"""The permission names of Vitam 7.0.1, those of routes that are not served here included."""

_ACTIONS = {
    "accesscontracts": "create:json id:read id:update read",
    "accessionregisterdetails": "read",
    "accessionregisters": "id:accessionregisterdetails:read read",
    "accessionregisterssymbolic": "read",
    "accessrequests": "check remove",
    "agencies": "create id:read read",
    "agenciesfile": "check",
    "agenciesreferential": "id:read",
    "archiveunitprofiles": "create:binary create:json id:read:json id:update:json read",
    "audit": "data:consistency",
    "audits": "create",
    "batchreport": "id:read",
    "computeInheritedRules": "action delete",
    "contexts": "create:json id:read id:update read",
    "dipexport": "create id:dip:read",
    "dipexportv2": "create",
    "distributionreport": "id:read",
    "elimination": "action analysis",
    "evidenceaudit": "check",
    "forcepause": "check",
    "formats": "create id:read read",
    "formatsfile": "check",
    "griffin": "read",
    "griffins": "create read",
    "ingestcontracts": "create:json id:read id:update read",
    "ingests": "create id:archivetransfertreply:read id:manifests:read local:create",
    "job": "read",
    "logbookobjectslifecycles": "id:read",
    "logbookoperations": "create id:read read",
    "logbookunitlifecycles": "id:read",
    "managementcontracts": "create:json id:read id:update read",
    "objects": (
        "deleteGotVersions objectsbypersistentidentifier:id:read "
        "objectsbypersistentidentifier:id:read:binary read stream "
        "unitsbypersistentidentifier:id:objects:read:binary"
    ),
    "ontologies": "create:binary create:json id:read:binary id:read:json id:update:json read",
    "operations": "id:delete id:read id:read:status id:update read",
    "preservation": "update",
    "preservationScenario": "read",
    "preservationScenarios": "create read",
    "preservationreport": "id:read",
    "probativevalue": "check create",
    "profiles": "create:binary create:json id:read:binary id:read:json id:update:binaire id:update:json read",
    "project": "create id:binary id:delete id:read id:transactions id:units query:read read update",
    "reclassification": "update",
    "rectificationaudit": "check",
    "referentialaudit": "check",
    "reindex": "create",
    "removeforcepause": "check",
    "rules": "create id:read read",
    "rulesfile": "check",
    "rulesreferential": "id:read",
    "rulesreport": "id:read",
    "securityprofiles": "create:json id:read id:update read",
    "storageaccesslog": "read:binary",
    "switchindex": "create",
    "traceability": "id:read",
    "traceabilitychecks": "create",
    "traceabilitylinkedchecks": "create",
    "transaction": (
        "abort binary:read binary:upsert close create id:delete id:read id:units id:units:update "
        "object:read object:upsert read reopen send unit:create unit:id:read unit:read "
        "unitsWithInheritedRules:read update zip:create"
    ),
    "transfers": "create id:sip:read reply",
    "units": (
        "bulk:update id:objects:accessrequests:create id:objects:read:binary id:objects:read:json "
        "id:read:json id:update read rules:update stream unitsbypersistentidentifier:id:read update "
        "update:revert"
    ),
    "unitsWithInheritedRules": "read",
    "workflows": "read",
}
PERMISSIONS = tuple(f"{subject}:{action}" for subject, actions in _ACTIONS.items() for action in actions.split())
