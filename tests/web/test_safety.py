import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

import adapters.web
from adapters.store.store import Store
from adapters.web.roles import Role
from adapters.web.throttle import Throttle
from adapters.web.users import remove_user, set_user
from config.web import Web
from tests.daemon.rig import wait_for
from tests.web.rig import PASSWORD, basic, served, site_in

PAUSE = {"kind": "pause"}
TLS = {"certificate": "web.pem", "private_key": "web.key"}
PROXY = {"proxy": "127.0.0.1", "hosts": ["farm.test"]}


def waiting(farm):
    with Store(farm.site.storage.store_path) as store:
        return store.waiting_commands()


def with_settings(farm, **web):
    return served(site_in(farm.site.storage.directory, web))


def test_the_default_is_loopback_with_no_webhook():
    web = Web()
    assert (web.url, web.webhook_url) == ("http://127.0.0.1:8080/", None)


@pytest.mark.parametrize(
    ("settings", "mend"),
    [
        ({"listen": "0.0.0.0"}, "set certificate and private_key, or set proxy"),
        ({"listen": "::"}, "in the clear"),
        ({"listen": "farm.test"}, "not an IP address"),
        ({"certificate": "web.pem"}, "give both"),
        ({"proxy": "127.0.0.1"}, "list that in hosts"),
        ({"hosts": ["*"]}, "not a host name"),
        ({"hosts": ["https://farm.test"]}, "not a host name"),
        ({"webhook_url": "file:///alarms"}, "not a web address"),
        ({"webhook_url": "https://alerts..test/"}, "not a web address"),
        ({"webhook_url": "http://me:secret@127.0.0.1/"}, "use webhook_token"),
        ({"webhook_url": "http://127.0.0.1/{token}"}, "webhook_token"),
        ({"webhook_url": "http://127.0.0.1/", "enabled": False}, "enable it"),
    ],
)
def test_unsafe_or_half_settings_are_refused_with_the_mend(settings, mend):
    with pytest.raises(ValidationError, match=mend):
        Web.model_validate(settings)


@pytest.mark.parametrize("web", [{"listen": "0.0.0.0"} | TLS, PROXY, {"login_to_view": True}])
def test_beyond_loopback_every_page_needs_a_login(farm, web):
    with with_settings(farm, **web) as client:
        paths = client.get("/openapi.json", basic("viewer")).json["paths"]
        paths = [path for path in paths if "session" not in path and "actions" not in path]
        assert {"/healthz", "/metrics", "/api/v1/status"} < set(paths)
        for path in ["/", "/openapi.json", *paths]:
            refused = client.get(f"{path}?name=T1")
            assert refused.status == 401, path
            assert b"Test farm" not in refused.body
            assert client.get(f"{path}?name=T1", basic("viewer")).status == 200, path


def test_acting_needs_an_operator_even_on_loopback(client, farm):
    assert client.act(PAUSE).status == 401
    assert client.act(PAUSE, basic("operator", "not the password")).status == 401
    assert client.act(PAUSE, basic("viewer")).status == 403
    assert client.act(PAUSE, client.log_in("viewer").cookie).status == 403
    assert not waiting(farm)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_can_neither_act_nor_log_in(client, farm, headers):
    cookie = client.log_in("operator").cookie
    assert client.act(PAUSE, cookie | headers).status == 403
    assert client.log_in("operator", headers=headers).status == 403
    assert not waiting(farm)


def test_what_a_form_can_send_is_refused(client, farm):
    headers = client.log_in("operator").cookie | {"Content-Type": "text/plain"}
    assert client.request("POST", "/api/v1/actions", json.dumps(PAUSE), headers).status == 415
    assert not waiting(farm)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8080", 200),
        ("[::1]:8080", 200),
        ("LOCALHOST", 200),
        ("rebound.test:8080", 400),
        ("127.0.0.1.rebound.test", 400),
        ("localhost@rebound.test", 400),
        ("", 400),
    ],
)
def test_only_our_own_names_are_served(client, host, status):
    assert client.get("/api/v1/site", {"Host": host}).status == status


def test_a_proxy_must_be_declared_and_its_name_is_then_served(farm, client):
    assert client.get("/api/v1/site", {"X-Forwarded-For": "192.0.2.1"}).status == 403
    with with_settings(farm, **PROXY) as proxied:
        own = {"Host": "farm.test", "Origin": "https://farm.test"}
        assert "Secure" in proxied.log_in("viewer", headers=own).headers["set-cookie"]
        assert proxied.log_in("viewer", headers={"Host": "other.test"}).status == 400


def test_behind_a_proxy_failures_count_against_the_address_that_the_proxy_saw(farm):
    with with_settings(farm, **PROXY) as client:
        for claimed in range(5):
            through = {"X-Forwarded-For": f"198.51.100.{claimed}, 192.0.2.1"}
            assert client.log_in("viewer", "wrong", through).status == 401
        assert client.log_in("viewer", headers={"X-Forwarded-For": "192.0.2.1"}).status == 429
        assert client.log_in("viewer", headers={"X-Forwarded-For": "192.0.2.2"}).status == 200


def test_a_large_request_is_refused_whether_or_not_it_declares_its_length(client):
    headers = {"Content-Type": "application/json"}
    for body in (b" " * 20_000, iter([b" " * 9_000] * 2)):
        assert client.request("POST", "/api/v1/session", body, headers).status == 413


def test_five_wrong_passwords_block_even_the_right_one_by_either_way_in(client):
    assert client.get("/api/v1/session", basic("operator")).json["role"] == "operator"
    assert [client.log_in("operator", "wrong").status for _ in range(6)] == [401] * 5 + [429]
    assert client.log_in("operator").headers["retry-after"] == "60"
    assert client.act(PAUSE, basic("operator")).status == 429
    assert client.log_in("viewer").status == 200


def test_good_logins_are_never_limited(client):
    assert {client.get("/api/v1/session", basic("viewer")).status for _ in range(40)} == {200}


@given(st.binary(min_size=300).map(lambda data: [(str(it % 8), str(it // 8 % 6)) for it in data]))
def test_no_mix_of_attempts_gets_past_the_limits_and_they_lapse_after_a_minute(attempts):
    throttle = Throttle()
    admitted = [attempt for attempt in attempts if throttle.admit(*attempt, now_s=0.0)]
    addresses, names = zip(*admitted, strict=True)
    assert max(map(admitted.count, admitted)) <= 5
    assert max(map(addresses.count, addresses)) <= 20
    assert max(map(names.count, names)) <= 30
    assert throttle.admit(*attempts[0], now_s=60.0)


@pytest.mark.parametrize(
    ("attempt", "limit"), [("one {n}", 20), ("{n} one", 30)], ids=["an address", "a name"]
)
def test_an_address_and_a_name_each_get_just_their_share_of_attempts(attempt, limit):
    throttle = Throttle()
    admitted = [throttle.admit(*attempt.format(n=n).split(), now_s=0.0) for n in range(40)]
    assert admitted == [True] * limit + [False] * (40 - limit)


def test_an_unknown_name_is_answered_like_a_wrong_password(client):
    unknown, wrong = client.log_in("nobody"), client.log_in("viewer", "wrong")
    assert (unknown.status, unknown.body) == (401, wrong.body)


def test_the_cookie_is_kept_from_scripts_and_other_sites_and_dies_at_logout(client):
    login = client.log_in("operator")
    assert re.search("HttpOnly.*SameSite=strict", login.headers["set-cookie"])
    assert client.get("/api/v1/session", login.cookie).json["name"] == "operator"
    client.request("DELETE", "/api/v1/session", headers=login.cookie)
    assert client.act(PAUSE, login.cookie).status == 401


def test_a_new_password_or_a_removal_ends_sessions_at_once(client, farm):
    operator, viewer = (client.log_in(name).cookie for name in ("operator", "viewer"))
    set_user(farm.site.web.users_file, "operator", Role.OPERATOR, "another password")
    remove_user(farm.site.web.users_file, "viewer")
    for headers in (operator, viewer, basic("operator"), basic("viewer")):
        assert client.act(PAUSE, headers).status == 401


def test_a_session_ends_when_its_time_is_up(farm):
    with with_settings(farm, session_hours=1e-4) as client:
        cookie = client.log_in("viewer").cookie
        wait_for(lambda: client.get("/api/v1/session", cookie).json["name"] is None, "its end")


def test_a_damaged_users_file_lets_nobody_in_and_leaves_the_page_up(client, farm):
    farm.site.web.users_file.write_text('{"operator": {"role": "operator", "password_hash": ""}}')
    assert client.log_in("operator", "").status == 503
    assert client.get("/api/v1/status").status == 200


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b"\xff\xfe",
        b"[" * 5000,
        json.dumps({"name": ["x"], "password": PASSWORD}).encode(),
        json.dumps({"name": "\ud800", "password": "\ud800"}).encode(),
    ],
    ids=range(6),
)
def test_a_malformed_login_is_refused_without_repeating_the_password(client, body):
    reply = client.request("POST", "/api/v1/session", body, {"Content-Type": "application/json"})
    assert 400 <= reply.status < 500
    assert isinstance(reply.json["detail"], str)
    assert PASSWORD not in reply.json["detail"]


def test_only_the_pages_own_files_are_served_and_all_under_the_policy(client):
    for path, status in [
        ("/", 200),
        ("/static/main.js", 200),
        ("/static/../app.py", 404),
        ("/docs", 404),
    ]:
        reply = client.get(path)
        assert reply.status == status
        assert "default-src 'none'; script-src 'self';" in reply.headers["content-security-policy"]
        assert "access-control-allow-origin" not in reply.headers


def test_the_page_names_no_other_host():
    files = [
        it for it in (Path(adapters.web.__file__).parent / "static").rglob("*") if it.is_file()
    ]
    named = {url for file in files for url in re.findall(r"\w*://[^\s\"']+", file.read_text())}
    assert named == {"http://www.w3.org/2000/svg"}  # a namespace, which is never fetched
