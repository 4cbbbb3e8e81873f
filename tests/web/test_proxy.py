import http.client
from urllib.parse import urlsplit


def test_behind_a_tls_proxy_everything_is_secure(product):
    product.env |= {"VITAMADMIN_TRUSTED_PROXY": "127.0.0.1", "VITAMADMIN_ALLOWED_HOSTS": "archives.example"}
    product.run("check", "--deploy", "--fail-level", "WARNING")

    def login_page(scheme):
        connection = http.client.HTTPConnection(urlsplit(url).netloc)
        connection.request("GET", "/connexion/", headers={"Host": "archives.example", "X-Forwarded-Proto": scheme})
        headers = connection.getresponse().headers
        connection.close()
        return headers

    with product.serve() as url:
        plain, secure = login_page("http"), login_page("https")

    assert plain["Location"] == "https://archives.example/connexion/"
    assert secure["Strict-Transport-Security"] == "max-age=31536000"
    assert "Secure" in secure["Set-Cookie"]
