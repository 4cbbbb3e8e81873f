"""The client and `pull_vitam`, in front of our own server behind mutual TLS."""

import json

import pytest

from tests.client.vitam import WINDOW
from tests.rules.builders import row, rules_csv
from tests.tls import Authority, served_behind_nginx
from tests.units.builders import block, exported, unit, units_file
from vitamadmin.client import Certificate, CertificateError, Client


def test_certificate_alone_lets_the_client_write_and_the_command_copy(product, authority, vitamadmin, tmp_path):
    identity, stranger = authority.issue("Archives"), Authority(tmp_path, "Autre autorité").issue("Inconnu")
    product.run("register_certificate", identity.certificate, "--context", "admin-context")

    def connect(who):
        return Client(url, certificate=Certificate(who.certificate, who.key), ca=authority.certificate, ingest_url=url)

    def pull(who, status=0):
        files = ["--certificate", who.certificate, "--key", who.key, "--ca", authority.certificate]
        return json.loads(vitamadmin("pull_vitam", url, *files, status=status).out)

    with served_behind_nginx(product, authority) as url, connect(identity) as client:
        client.rules.import_file(rules_csv(row("APP-1", 5)))
        series = unit("serie", AppraisalRule=block("APP-1 2000-01-01", action="Destroy"))
        client.units.ingest(units_file([series, unit("autre"), unit("dossier", "serie")]))
        with connect(stranger) as refused, pytest.raises(CertificateError):
            refused.rules.count()
        assert "a refusé le certificat" in pull(stranger, 1)["errors"][0]["message"]
        assert "ne reconnaît pas" in pull(authority.issue("Non déclaré"), 1)["errors"][0]["message"]
        assert exported() == {}

        assert pull(identity)["count"] == 3
        client.units.reclassify({"$eq": {"#id": "dossier"}}, add="autre")
        client.rules.import_file(rules_csv(row("APP-1", 10)))
        client.units.ingest(units_file(unit(f"piece-{number}", "autre") for number in range(WINDOW)))
        logged = client.operations.count()
        again = pull(identity)

        assert (again["status"], again["count"], again["updated"]) == ("OK", WINDOW, 1)
        assert (
            exported()["dossier"]["InheritedRules"]
            == client.units.get("dossier", inherited_rules=True)["InheritedRules"]
        )
        assert client.operations.count() == logged
