import pytest

from adapters.webhook import Webhook
from tests.web.rig import SteadyFarm, site_in


def hooked(tmp_path, url, **web):
    farm = SteadyFarm(site_in(tmp_path, {"webhook_url": url} | web)).run(5)
    return farm, Webhook(farm.site)


def silences(receiver):
    alarms = [alarm for _, _, body in receiver.requests for alarm in body["alarms"]]
    return [(it["turbine"], it["state"]) for it in alarms if it["kind"] == "turbine_silent"]


def silence(farm, *turbines):
    farm.silent = list(turbines)
    farm.run(1)


def test_each_edge_of_an_alarm_is_posted_once_and_in_order(tmp_path, receiver):
    farm, webhook = hooked(tmp_path, receiver.url)
    webhook.send_news()
    for silent in ([1], [1], []):
        silence(farm, *silent)
        webhook.send_news()
    assert silences(receiver) == [("T2", "raised"), ("T2", "cleared")]
    body = receiver.requests[-1][2]
    assert (body["site"], body["alarms"][0]["time"]) == ("Test farm", "2026-03-28T21:07:00Z")
    assert body["text"].startswith("T2: Cleared")


def test_a_new_webhook_hears_the_alarms_that_stand_and_not_the_history(tmp_path, receiver):
    farm, webhook = hooked(tmp_path, receiver.url)
    silence(farm, 1)
    silence(farm, 2)
    webhook.send_news()
    webhook.send_news()
    assert silences(receiver) == [("T3", "raised")]


@pytest.mark.parametrize("status", [500, 404, 307])
def test_what_was_not_taken_is_sent_again_even_after_a_restart(tmp_path, receiver, status):
    farm, webhook = hooked(tmp_path, receiver.url)
    webhook.send_news()
    silence(farm, 1)
    silence(farm)
    receiver.status = status
    webhook.send_news()
    assert f"status {status}" in webhook.problem
    assert {path for path, _, _ in receiver.requests} == {"/hook"}

    receiver.status, receiver.requests = 200, []
    for restarted in (Webhook(farm.site), Webhook(farm.site)):
        restarted.send_news()
        assert restarted.problem is None
    assert silences(receiver) == [("T2", "raised"), ("T2", "cleared")]


@pytest.mark.parametrize(
    ("ending", "sent"), [("", ("/hook", "Bearer s3cr/et")), ("/{token}", ("/hook/s3cr/et", None))]
)
def test_the_token_is_sent_and_never_shown(tmp_path, receiver, ending, sent):
    (tmp_path / "token").write_text("s3cr/et\r\n")
    _, webhook = hooked(tmp_path, receiver.url + ending, webhook_token={"file": tmp_path / "token"})
    receiver.status = 403
    webhook.send_news()
    assert receiver.requests[0][:2] == sent
    assert "s3cr" not in webhook.problem


def test_a_receiver_that_has_gone_is_a_problem_and_no_crash(tmp_path, receiver):
    _, webhook = hooked(tmp_path, receiver.url)
    receiver.shutdown()
    receiver.server_close()
    webhook.send_news()
    assert (
        webhook.problem == "Alarms are not reaching the webhook at 127.0.0.1: Connection refused."
    )
