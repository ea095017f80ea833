"""Who may ask. Any site open in the same browser can send requests to loopback."""

import hashlib
import re
import secrets
from base64 import b64encode
from collections.abc import Mapping

TOKEN_HEADER = "x-footfall-token"
# Any port, so that an SSH tunnel works. A name that merely resolves to loopback is another site's.
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")
# Plotly adds an empty style element, and then its rules by script.
_EMPTY_STYLE = f"'sha256-{b64encode(hashlib.sha256().digest()).decode()}'"

RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def new_token() -> str:
    return secrets.token_urlsafe(32)


def refusal(method: str, headers: Mapping[str, str], token: str, *, is_public: bool) -> str | None:
    """Give the reason to refuse a request, if there is one. Public files hold nothing of a lake."""
    host, origin = headers.get("host", ""), headers.get("origin")
    if not _LOOPBACK_HOST.fullmatch(host):
        return "This server answers only as 127.0.0.1 or localhost."
    # Browsers leave the origin out only when a page reads from its own server.
    if origin != f"http://{host}" and (origin is not None or method != "GET"):
        return "Only the review page itself may ask this."
    if is_public or secrets.compare_digest(headers.get(TOKEN_HEADER, "").encode(), token.encode()):
        return None
    return "The token is missing or old. Open the whole address that `footfall review` printed."
