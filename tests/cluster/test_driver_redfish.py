"""The Redfish driver against a mock BMC: discovery, replies, vendors' habits, meters and trust."""

import email.utils
import socket
import time

import pytest

from harness.driver_files import NODE
from harness.mock_http import Reply
from harness.programs import spawn
from harness.redfish import ALLOWED, CHASSIS, METRICS, PASSWORD, POWER, ROOT, SYSTEMS
from harness.redfish import Bmc, Certificate, link, refusal
from harness.waiting import wait_until


def after_switching(bmc, power, reply):
    """A scripted reply, by which time the system is in that state."""

    def answer(request):
        bmc.power = power
        return reply(request) if callable(reply) else reply

    return answer


def offer_by_action_info(bmc, values):
    path = f"{bmc.system_path}/ResetActionInfo"
    del bmc.offer[ALLOWED]
    bmc.offer["@Redfish.ActionInfo"] = path
    other = {"Name": "Delay", "AllowableValues": ["On", "GracefulShutdown"]}
    bmc.resources[path] = {"Parameters": [other, {"Name": "ResetType", "AllowableValues": values}]}
    return path


# Discovery and switching


def test_it_switches_by_links_that_it_discovers_once(bmc, driver_files):
    results = driver_files.results("state", "on", "state", "on", "off", "state", "off")
    powers = [result["power"] for result in results]
    assert powers == ["off", "off", "on", "on", "on", "off", "off"]
    assert bmc.resets() == ["On", "GracefulShutdown"]
    assert bmc.paths()[:3] == [ROOT, SYSTEMS, bmc.system_path]
    assert bmc.paths().count(ROOT) == 1
    for request in bmc.requests:
        headers = [request.headers[name] for name in ("Accept", "OData-Version", "Connection")]
        assert headers == ["application/json", "4.0", "close"]


@pytest.mark.parametrize("state", ["PoweringOn", "PoweringOff"])
def test_a_system_in_between_is_not_switched_on(bmc, driver_files, state):
    bmc.power = state
    assert driver_files.do("on")["power"] == "changing"
    assert bmc.resets() == []


@pytest.mark.parametrize("state, power", [("Paused", "on"), (None, "unknown"), (7, "unknown")])
def test_unusual_states(bmc, driver_files, state, power):
    bmc.power = state
    assert driver_files.do("state")["power"] == power


def test_several_systems_over_pages_need_a_choice(bmc, driver_files):
    page = f"{SYSTEMS}?$skip=1"
    bmc.resources[page] = bmc.resources[SYSTEMS]
    bmc.resources[SYSTEMS] = {"Members": [link(f"{SYSTEMS}/ANode")], "Members@odata.nextLink": page}
    assert not driver_files.fail("on", "several systems", "bmc_system")["may_retry"]
    driver_files.write(bmc_system="Other")
    driver_files.fail("on", "no system 'Other'", "ANode")
    assert bmc.resets() == []

    for choice in ("Node", bmc.system_path):
        driver_files.write(bmc_system=choice)
        assert driver_files.do("state")["power"] == "off"


def test_with_no_list_of_reset_types_it_tries_them(bmc, driver_files):
    del bmc.offer[ALLOWED]
    bmc.script(bmc.target, refusal(400, "Base.1.8.ActionParameterValueNotInList"))
    driver_files.do("on")
    assert (bmc.resets(), bmc.power) == (["On", "ForceOn"], "On")


def test_the_power_button_is_never_pressed(bmc, driver_files):
    bmc.offer[ALLOWED] = ["PushPowerButton", "ForceRestart"]
    assert not driver_files.fail("on", "neither On nor ForceOn")["may_retry"]
    assert bmc.resets() == []


def test_force_off_is_not_used_where_a_graceful_shutdown_is_offered(bmc, driver_files):
    bmc.power = "On"
    bmc.script(bmc.target, refusal(409))
    driver_files.write(bmc_force_off="true")
    driver_files.fail("off", "409")
    assert bmc.resets() == ["GracefulShutdown"]


def test_chunks_redirects_and_absolute_links(bmc, driver_files):
    bmc.script(ROOT, Reply(308, headers={"location": f"https://{bmc.address}/moved"}))
    root = {"Systems": link(f"https://{bmc.address}{SYSTEMS}"), "Counter": 2**70}
    bmc.script("/moved", Reply(200, root, is_chunked=True))
    assert driver_files.do("state")["power"] == "off"


# Replies


@pytest.mark.parametrize("status", [200, 202, 204])
def test_a_reset_is_accepted_before_it_has_its_effect(bmc, driver_files, status):
    bmc.script(bmc.target, Reply(status, headers={"Location": "/redfish/v1/TaskMonitors/1"}))
    accepted, state = driver_files.results("on", "state")
    assert (accepted["error"], state["power"]) == (None, "off")


@pytest.mark.parametrize("status", [400, 409])
def test_a_refusal_stands_unless_the_state_is_the_goal(bmc, driver_files, status):
    bmc.script(bmc.target, refusal(status), after_switching(bmc, "On", refusal(status)))
    assert driver_files.fail("on", status, bmc.target)["may_retry"]
    assert bmc.paths()[-3:] == [bmc.system_path, bmc.target, bmc.system_path]
    assert driver_files.do("on")["error"] is None


def test_a_wrong_password_is_tried_once(bmc, driver_files):
    driver_files.write_file("bmc.password", "wrong-s3cret")
    result = driver_files.fail("on", 401, "bmc_password_file")
    assert not result["may_retry"] and "s3cret" not in result["error"]
    assert bmc.paths() == [ROOT, SYSTEMS]


def test_a_missing_privilege_is_final_and_the_reply_is_not_quoted(bmc, driver_files):
    reply = refusal(403, "Base.1.8.InsufficientPrivilege")
    reply.body["error"]["@Message.ExtendedInfo"][0]["Message"] = f"No right for {PASSWORD}"
    bmc.script(bmc.target, reply)
    result = driver_files.fail("on", 403, "InsufficientPrivilege")
    assert not result["may_retry"] and "s3cret" not in result["error"]
    assert bmc.paths()[-1] == bmc.target


def test_a_system_that_has_moved_is_discovered_again(bmc, driver_files):
    def move_afterwards(request):
        reply = bmc.read(request)
        bmc.lay_out("Renamed")
        return reply

    bmc.script(bmc.system_path, move_afterwards)
    driver_files.results("state", "on")
    assert (bmc.power, bmc.paths().count(ROOT)) == ("On", 2)


def test_discovery_is_repeated_only_once(bmc, driver_files):
    del bmc.resources[bmc.system_path]
    driver_files.fail("state", 404, "enabled")
    assert bmc.paths() == [ROOT, SYSTEMS, bmc.system_path] * 2


@pytest.mark.parametrize(
    "status, headers, delay_ms",
    [
        (500, {}, 0),
        (503, {"retry-after": "7"}, 7000),
        (503, {"Retry-After": "86400"}, 300_000),
        (503, {"Retry-After": "soon"}, 0),
        (503, {"Retry-After": "Sat, 01 Jan 2000 00:00:00 GMT"}, 0),
        (
            503,
            {
                "Date": "Sat, 01 Jan 2000 00:00:00 GMT",
                "Retry-After": "Sat, 01 Jan 2000 00:00:45 GMT",
            },
            45_000,
        ),
    ],
)
def test_a_busy_bmc_says_how_long_to_wait(bmc, driver_files, status, headers, delay_ms):
    bmc.script(bmc.target, refusal(status, headers=headers))
    result = driver_files.fail("on", status, "busy")
    assert (result["may_retry"], result["retry_after_ms"]) == (True, delay_ms)
    assert bmc.resets() == ["On"]


def test_a_date_to_wait_for_is_measured_by_our_clock_if_the_bmc_gives_none(bmc, driver_files):
    date = email.utils.formatdate(time.time() + 200, usegmt=True)
    bmc.script(ROOT, refusal(503, headers={"Retry-After": date}))
    assert 100_000 < driver_files.fail("on", 503)["retry_after_ms"] <= 200_000


def test_a_reset_with_no_reply_is_judged_by_the_state(bmc, driver_files):
    driver_files.write(timeout="1s")
    bmc.script(bmc.target, lambda _: None, after_switching(bmc, "On", bmc.stall))
    assert driver_files.fail("on", bmc.target)["may_retry"]
    assert driver_files.do("on")["error"] is None
    assert bmc.resets() == ["On", "On"]


def test_a_silent_bmc_times_out(bmc, driver_files):
    driver_files.write(timeout="200ms")
    bmc.script(ROOT, bmc.stall)
    assert driver_files.fail("state", "no answer within 200ms")["may_retry"]


def test_slow_replies_add_up_to_a_deadline(bmc, driver_files):
    def slowly(_request):
        time.sleep(0.05)
        return Reply(307, headers={"Location": ROOT})

    driver_files.write(timeout="300ms")
    bmc.script(ROOT, *[slowly] * 64)
    assert driver_files.fail("state", "raise timeout")["may_retry"]
    assert len(bmc.requests) <= 25


def test_a_request_can_be_given_up(bmc, driver_files):
    bmc.script(ROOT, bmc.stall)
    with spawn(*driver_files.command, NODE, "state") as process:
        wait_until(bmc.paths, "the BMC is asked")
        process.terminate()
        assert process.stderr.read() == b"torpor-power: given up at signal 15\n"


def test_a_closed_port_may_be_retried(bmc, driver_files):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        driver_files.write(bmc_address=f"127.0.0.1:{bound.getsockname()[1]}")
        assert driver_files.fail("state", "connect", "bmc_address")["may_retry"]


@pytest.mark.parametrize(
    "body, complaint",
    [
        (b"<html>Log in</html>", "not a JSON object"),
        (b"[" * 100_000, "not a JSON object"),
        (b" " * 2**21, "over 1"),
        ({"Systems": 3}, "no systems"),
        ({"Systems": link("/a b\r\nHost: x")}, "malformed link"),
    ],
    ids=["html", "deep", "huge", "mistyped", "bad link"],
)
def test_nonsense_is_refused(bmc, driver_files, body, complaint):
    bmc.script(ROOT, Reply(200, body))
    driver_files.fail("state", complaint)
    assert bmc.paths() == [ROOT]


def test_a_circle_of_pages_ends(bmc, driver_files):
    bmc.resources[SYSTEMS] = {"Members": [], "Members@odata.nextLink": SYSTEMS}
    driver_files.fail("state", "without end")
    assert len(bmc.requests) == 64


# Vendors


def test_dell_refuses_on_when_it_is_on(bmc, driver_files):
    bmc.lay_out("System.Embedded.1")
    bmc.script(bmc.target, after_switching(bmc, "On", refusal(409, "IDRAC.2.8.PSU501")))
    assert driver_files.do("on")["error"] is None


def test_dell_refuses_on_just_after_off_and_lacks_force_on(bmc, driver_files):
    bmc.offer[ALLOWED].remove("ForceOn")
    bmc.script(bmc.target, refusal(409, "Base.1.18.ActionParameterValueConflict"))
    assert driver_files.fail("on", "ActionParameterValueConflict")["may_retry"]
    driver_files.do("on")
    assert (bmc.resets(), bmc.power) == (["On", "On"], "On")


@pytest.mark.parametrize(
    "status, name, advice", [(500, "SYS518", "not ready"), (503, "RAC0218", "no free session")]
)
def test_dell_cannot_serve_yet(bmc, driver_files, status, name, advice):
    bmc.script(SYSTEMS, refusal(status, f"IDRAC.2.8.{name}"))
    assert driver_files.fail("on", name, advice)["may_retry"]


def test_dell_is_never_asked_for_its_unreliable_graceful_restart(bmc, driver_files):
    bmc.power = "On"
    bmc.offer[ALLOWED] = ["On", "GracefulRestart"]
    driver_files.write(bmc_force_off="true")
    driver_files.fail("off", "sleep = poweroff")
    assert bmc.resets() == []


def test_hpe_gives_one_id_for_the_wrong_state_and_for_not_ready(bmc, driver_files):
    reply = refusal(400, "iLO.0.10.InvalidOperationForSystemState", key="MessageID")
    bmc.script(bmc.target, reply, after_switching(bmc, "PoweringOn", reply))
    assert driver_files.fail("on", "InvalidOperationForSystemState")["may_retry"]
    assert driver_files.do("on")["error"] is None


def test_hpe_puts_an_error_into_its_success(bmc, driver_files):
    bmc.script(bmc.target, refusal(200, "Base.0.10.Success", key="MessageID"))
    assert driver_files.do("on")["error"] is None


def test_hpe_is_sent_no_accept_encoding(bmc, driver_files):
    driver_files.do("on")
    assert {request.headers["Accept-Encoding"] for request in bmc.requests} == {None}


def test_hpe_without_a_graceful_shutdown_is_forced_only_by_consent(bmc, driver_files):
    bmc.power = "On"
    bmc.offer[ALLOWED] = ["On", "ForceOff", "ForceRestart", "Nmi", "PushPowerButton"]
    assert not driver_files.fail("off", "bmc_force_off")["may_retry"]
    driver_files.write(bmc_force_off="true")
    driver_files.do("off")
    assert bmc.resets() == ["ForceOff"]


def test_supermicro_wants_a_licence(bmc, driver_files):
    unlicensed = refusal(403, "SMC.1.0.OemLicenseNotPassed")
    bmc.script(bmc.target, unlicensed)
    bmc.script(METRICS, unlicensed)
    assert not driver_files.fail("on", "licence", "IPMI")["may_retry"]
    assert driver_files.do("watts")["watts"] == 208


def test_openbmc_lists_reset_types_in_action_info(bmc, driver_files):
    path = offer_by_action_info(bmc, ["ForceOn", "ForceOff"])
    driver_files.do("on")
    driver_files.fail("off", "no GracefulShutdown")
    del bmc.resources[path]
    driver_files.do("off")
    assert bmc.resets() == ["ForceOn", "GracefulShutdown"]


def test_openbmc_has_no_power_resource(bmc, driver_files):
    del bmc.resources[POWER]
    assert driver_files.do("watts")["watts"] == 212.5
    bmc.resources[METRICS] = {}
    assert driver_files.do("watts")["watts"] is None
    del bmc.resources[METRICS]
    assert not driver_files.fail("watts", "no meter", "watts_command")["may_retry"]


def test_openbmc_is_unavailable_for_a_while(bmc, driver_files):
    name = "Base.1.13.0.ServiceTemporarilyUnavailable"
    bmc.script(bmc.system_path, refusal(503, name, headers={"Retry-After": "30"}))
    assert driver_files.fail("state", "TemporarilyUnavailable")["retry_after_ms"] == 30_000


def test_openbmc_reports_a_quiesced_host_as_on(bmc, driver_files):
    bmc.power = "On"
    bmc.resources[bmc.system_path]["Status"] = {"State": "Quiesced"}
    assert driver_files.do("on")["power"] == "on"
    assert bmc.resets() == []


# Watts


def test_a_second_reading_takes_one_request(bmc, driver_files):
    assert [result["watts"] for result in driver_files.results("watts", "watts")] == [212.5] * 2
    assert bmc.paths() == [ROOT, SYSTEMS, bmc.system_path, CHASSIS, METRICS, METRICS]


@pytest.mark.parametrize(
    "control, watts",
    [
        ({"PowerConsumedWatts": 0}, 0),
        ({"PowerConsumedWatts": None, "PowerMetrics": {"AverageConsumedWatts": 190}}, 190),
        ({"PowerConsumedWatts": None}, None),
        ({"PowerConsumedWatts": -1}, None),
    ],
)
def test_watts_fall_back_to_power_and_null_is_unknown(bmc, driver_files, control, watts):
    bmc.resources[METRICS] = {"PowerWatts": {"Reading": None}}
    bmc.resources[POWER] = {"PowerControl": [control]}
    assert driver_files.do("watts")["watts"] == watts


def test_a_watts_command_replaces_the_bmcs_meter(bmc, driver_files):
    driver_files.write(watts_command="echo 31")
    assert driver_files.do("watts")["watts"] == 31
    assert bmc.requests == []


# Trust


@pytest.fixture
def stranger(scratch):
    """Another BMC, whose certificate is for another name."""
    with Bmc(Certificate(scratch, "elsewhere.invalid")) as mock:
        yield mock


def test_an_unknown_certificate_is_sent_nothing(bmc, stranger, driver_files):
    for keys, advice in [
        ({"bmc_fingerprint": ""}, "not trusted"),
        ({"bmc_ca_file": stranger.certificate.path}, "not trusted"),
        ({"bmc_ca_file": stranger.certificate.path, "bmc_address": stranger.address}, "name"),
        ({"bmc_ca_file": "default.conf"}, "PEM"),
        ({"bmc_address": stranger.address}, "pins"),
    ]:
        driver_files.write(**keys)
        assert not driver_files.fail("on", advice)["may_retry"]
    assert bmc.requests == stranger.requests == []


def test_each_way_to_trust_a_certificate(bmc, stranger, driver_files):
    digest = bytes.fromhex(stranger.certificate.fingerprint).hex(":").upper()
    for keys in [
        {"bmc_ca_file": bmc.certificate.path, "bmc_address": f"https://{bmc.address}/redfish/v1/"},
        {"bmc_fingerprint": f"sha256 Fingerprint={digest}", "bmc_address": stranger.address},
        {"bmc_insecure": "true", "bmc_address": stranger.address},
    ]:
        driver_files.write(**keys)
        assert driver_files.do("state")["power"] == "off"


@pytest.mark.parametrize(
    "form", ["https://{other}/x", "//{other}/x", "https://{own}@{other}/x", "http://{own}/x"]
)
def test_no_link_or_redirect_takes_the_password_elsewhere(bmc, stranger, driver_files, form):
    driver_files.write(bmc_insecure="true")
    away = form.format(own=bmc.address, other=stranger.address)
    bmc.script(ROOT, Reply(307, headers={"Location": away}))
    bmc.offer["target"] = away
    for path in (ROOT, bmc.system_path):
        assert not driver_files.fail("on", "another address")["may_retry"]
        assert bmc.paths()[-1] == path
    assert stranger.requests == []


def test_proxy_variables_are_ignored(bmc, stranger, driver_files):
    names = ("https_proxy", "HTTPS_PROXY", "ALL_PROXY")
    env = {"no_proxy": "", "NO_PROXY": "", **dict.fromkeys(names, f"http://{stranger.address}")}
    assert driver_files.do("state", env=env)["power"] == "off"
