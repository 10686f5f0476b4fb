"""Accepts only requests that have the token and come from the console's own page."""

import secrets

from flask import Flask, Response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

_PAGE_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"
)
_HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}


def guard(app: Flask, token: str, hosts: set[str]) -> None:
    """Protects `app`. `hosts` are its valid names with their ports; any other may be DNS rebinding."""
    cookie = f"metrobench-{min(hosts).rpartition(':')[2]}"  # a browser does not keep cookies apart by port

    def is_token(given: str | None) -> bool:
        return given is not None and secrets.compare_digest(given.encode(errors="replace"), token.encode())

    @app.before_request
    def admit() -> AnyResponse | None:
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        if host not in hosts:
            return _refusal("The console does not go by that name. Open the address that it printed.")
        if origin != f"http://{host}" and (origin is not None or request.method not in ("GET", "HEAD")):
            return _refusal("Only the console's own page may ask that.")
        if request.path == "/" and is_token(request.args.get("token")):
            response = redirect("/")  # so that the token does not stay in view
            response.set_cookie(cookie, token, httponly=True, samesite="Lax")
            return response
        if not is_token(request.cookies.get(cookie)):
            return _refusal("Open the whole address that 'metrobench console' printed, with its token.")
        return None

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _refusal(text: str) -> Response:
    return Response(text, 403, mimetype="text/plain")
