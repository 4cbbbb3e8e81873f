"""Every referential, by its name in the API, in the order of the pages."""

from vitamadmin.referentials.domain.access_contracts import ACCESS_CONTRACTS
from vitamadmin.referentials.domain.agencies import AGENCIES
from vitamadmin.referentials.domain.contexts import CONTEXTS
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.domain.ingest_contracts import INGEST_CONTRACTS
from vitamadmin.referentials.domain.management_contracts import MANAGEMENT_CONTRACTS
from vitamadmin.referentials.domain.profiles import PROFILES
from vitamadmin.referentials.domain.security_profiles import SECURITY_PROFILES

KINDS = {
    kind.name: kind
    for kind in (
        AGENCIES,
        INGEST_CONTRACTS,
        ACCESS_CONTRACTS,
        MANAGEMENT_CONTRACTS,
        PROFILES,
        FORMATS,
        CONTEXTS,
        SECURITY_PROFILES,
    )
}
