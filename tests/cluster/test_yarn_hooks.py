"""The example hooks for YARN, against a mock NodeManager and a mock systemctl."""

import os
from pathlib import Path

import pytest

from harness.mock_http import Mock, Reply
from harness.programs import run

pytestmark = pytest.mark.optimised_only

HOOK = Path(__file__).resolve().parents[2] / "deploy" / "hooks" / "yarn"


class NodeManager(Mock):
    reply = Reply(200, {"apps": None})

    def answer(self, request):
        return self.reply if request.path == "/ws/v1/node/apps" else Reply(404)


def test_a_node_manager_is_stopped_only_when_it_is_known_to_be_idle(scratch):
    systemctl = scratch / "systemctl"
    systemctl.write_text(f'#!/bin/sh\n[ "$1" = is-active ] || echo "$1" >>{scratch}/orders\n')
    systemctl.chmod(0o755)
    env = {"PATH": f"{scratch}:{os.environ['PATH']}"}

    with NodeManager() as manager:

        def hook(name, status):
            return run(HOOK, name, f"http://{manager.address}", env=env, status=status).stdout

        hook("veto", 0)
        manager.reply = Reply(200, {"apps": {"app": [{"state": "RUNNING"}, {"state": "FINISHED"}]}})
        assert b"1 unfinished" in hook("veto", 1)
        hook("drain", 1)
        manager.reply = Reply(503)
        assert b"does not answer" in hook("veto", 1)
        assert not (scratch / "orders").exists()

        manager.reply = Reply(200, {"apps": {}})
        hook("drain", 0)
        hook("resume", 0)
    assert (scratch / "orders").read_text().split() == ["stop", "start"]
