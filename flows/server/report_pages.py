"""LAKE/report beside the Prefect UI, since a browser follows no link from a web page to a file."""

import base64
import hmac
import os
from pathlib import Path

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_HEADERS = {
    # The pages hold users' text, so they get an origin of their own, away from Prefect's API.
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals",
    "Cache-Control": "no-store",
}


class ReportPages(StaticFiles):
    def __init__(self, folder: Path) -> None:
        super().__init__(directory=folder, html=True, check_dir=False)

    async def check_config(self) -> None:
        """The folder appears with the first night's report."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        headers = Headers(scope=scope)
        # A web site could point its own name at this machine, and read the report as its own.
        if headers.get("host", "").partition(":")[0] not in ("127.0.0.1", "localhost"):
            return PlainTextResponse("Open this page as 127.0.0.1 or localhost.", 403)
        if secret := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
            expected = b"Basic " + base64.b64encode(secret.encode())
            if not hmac.compare_digest(headers.get("authorization", "").encode(), expected):
                return PlainTextResponse("Sign in.", 401, {"WWW-Authenticate": "Basic"})
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response
