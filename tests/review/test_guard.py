import socket

import pytest

from tests.support import footfall

EXCLUDE = {"session_id": "sound", "exclude": "forged"}


@pytest.fixture(scope="module", autouse=True)
def _nothing_changes(served):
    def state():
        return [
            served.study.column(f"SELECT t::VARCHAR FROM {view} t ORDER BY 1")
            for view in ("sessions", "history")
        ]

    before = state()
    yield
    assert state() == before


@pytest.mark.parametrize(
    "wrong",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None},
        {"X-Footfall-Token": None},
        {"X-Footfall-Token": "guess"},
        {"X-Footfall-Token": "é".encode()},
        # Another site, whose name now resolves to loopback.
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
        {"Host": "127.0.0.1.example", "Origin": "http://127.0.0.1.example"},
    ],
)
def test_only_the_page_itself_may_read_or_amend(served, wrong):
    headers = {"Origin": served.origin, "X-Footfall-Token": served.token} | wrong
    headers = {name: value for name, value in headers.items() if value is not None}
    assert served.send("POST", "/api/amend", json=EXCLUDE, headers=headers).status_code == 403
    status = served.send("GET", "/api/queue", headers=headers).status_code
    assert status == (200 if wrong == {"Origin": None} else 403)


def test_without_the_token_only_the_pages_own_files_are_served(served):
    page = served.send("GET", "/")
    assert (page.status_code, served.token in page.text) == (200, False)
    assert "default-src 'none'" in page.headers["content-security-policy"]
    for path in ("/session.html", "/docs", "/%2e%2e/server.py", "/api/overview?session_id=sound"):
        assert served.send("GET", path).status_code == 403


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lake": "/elsewhere"}, "lake"),
        ({"from_s": -1}, "from_s"),
        ({"exclude": "a\0b"}, "exclude"),
        ({"session_id": "--help", "exclude": "x"}, "--help"),
        ({"from_s": 9, "to_s": 3}, "no stretch"),
    ],
)
def test_a_wrong_change_is_explained(served, change, words):
    answer = served.amend(**{"session_id": "sound"} | change)
    assert (answer.status_code, words in answer.text) == (400, True), answer.text


def test_a_missing_lake_and_a_taken_port_are_explained(served, tmp_path):
    missing = footfall("review", "--lake", tmp_path / "none")
    assert (missing.returncode, missing.stdout, "none" in missing.stderr) == (2, "", True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = footfall("review", "--lake", served.study.lake, "--port", port)
    assert (done.returncode, f"Port {port} cannot be used" in done.stderr) == (2, True)
