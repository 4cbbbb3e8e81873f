"""What every request goes through: a check of its address, and the Content-Security-Policy."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from vitamadmin.web.errors import error_page

Handler = Callable[[HttpRequest], HttpResponse]
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# Far above any real address, and below what either database accepts in a search pattern.
LONGEST_ADDRESS = 8000


def add_policy(get_response: Handler) -> Handler:
    """The outermost middleware, since any other may answer by itself or fail."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


def protect(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        query = request.META.get("QUERY_STRING", "")
        if len(request.path) + len(query) > LONGEST_ADDRESS:
            response = error_page(request, 414, "Adresse trop longue", "Raccourcissez votre recherche.")
        elif "\0" in request.path + query or "%00" in query:
            response = error_page(request, 400, "Adresse incorrecte", "Cette adresse contient un caractère interdit.")
        else:
            response = get_response(request)
        if response.status_code == 405 and not response.content:
            allowed = response["Allow"]
            response = error_page(request, 405, "Demande incorrecte", "Cette adresse ne s’utilise pas de cette façon.")
            response["Allow"] = allowed
        return response

    return middleware
