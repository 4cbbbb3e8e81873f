import pytest


@pytest.mark.parametrize("path", ["/", "/journal/", "/admin/", "/mot-de-passe/", "/connexion/"])
def test_pages_open(visitor, path):
    assert visitor().get(path).status_code == 200
