"""The guards and the solver's routes, on a server that each test starts for itself on 127.0.0.1."""

import signal
import subprocess
import sys
import threading
import time

import httpx
import pytest

from maid.editor.server.app import Api
from maid.editor.server.listener import Server
from maid.editor.session import solving
from maid.editor.session.session import Session
from maid.editor.session.trial import Trial
from maid.errors import ModelError

SAVE = {"command": "save", "name": "written"}


@pytest.fixture(scope="module")
def client():
    with httpx.Client(trust_env=False, timeout=60) as client:
        yield client


def test_only_the_token_the_host_and_the_page_together_get_through(serve, client, tmp_path):
    server = serve()
    address, port = server.socket.getsockname()
    assert address == "127.0.0.1"
    root = f"http://127.0.0.1:{port}/"
    for base, headers in [
        (root, {}),
        (f"{root}guess/", {}),
        (f"{root}caf%C3%A9/", {}),
        (server.url[:-2] + "/", {}),
        (server.url, {"Host": f"example.test:{port}"}),
        (server.url, {"Origin": "http://example.test"}),
        (server.url, {"Origin": f"http://127.0.0.1:{port + 1}"}),
        (server.url, {"Origin": "null"}),
    ]:
        assert client.get(base, headers=headers).status_code == 403
        assert client.post(f"{base}api/state", json=SAVE, headers=headers).status_code == 403
    assert not list(tmp_path.iterdir())
    assert client.post(f"{server.url}api/state", json=SAVE, headers={"Origin": root[:-1]}).status_code == 200
    assert (tmp_path / "written.yaml").exists()


def test_no_path_leads_out_of_the_pages_own_files(serve, client, tmp_path):
    server = serve()
    (tmp_path / "secret.yaml").write_text("title: secret")
    assert "default-src 'self'" in client.get(f"{server.url}main.js").headers["content-security-policy"]
    for path in ("%2e%2e/app.py", "..%2fapp.py", f"/{tmp_path}/secret.yaml"):
        assert client.get(server.url + path).status_code == 404
    for name in (str(tmp_path / "secret"), "../library/cyber"):
        answer = client.post(f"{server.url}api/state", json={"command": "start_from", "library_model": name})
        assert "unknown library model" in answer.json()["error"]


def test_a_malformed_request_changes_nothing(serve, client):
    state = f"{serve().url}api/state"
    before = client.post(state).json()
    edits = [{"op": "nothing"}, {"op": "put"}, {"op": "put", "path": ["nodes"], "value": [1]}]
    for content in [[], {"command": "_start"}, *({"command": "edit", "edit": edit} for edit in edits)]:
        assert client.post(state, json=content).status_code == 400
    assert client.post(state, content=b"{").status_code == 400
    assert client.post(state).json() == before


def test_a_port_in_use_is_refused_with_the_cure(serve, tmp_path):
    with pytest.raises(ModelError, match="--port"):
        Server(Session(None, tmp_path), serve().socket.getsockname()[1])


def finished(api):
    while (report := api.progress())["phase"] == "running":
        time.sleep(0.01)
    return report


def test_solving_again_uses_the_changed_parameter(editing):
    api = Api(editing("parameters: {a: 3}\nagents: {me: }\nnodes: {go: {decision: [0, 1]}, u: {utility: a * go}}"))
    for text, best in (("3", "1"), ("-3", "0")):
        api.state(command="edit", edit={"op": "type_in", "path": ["parameters", "a"], "text": text})
        api.solve()
        assert finished(api)["results"]["best"] == [["go", best]]
    api.solve(draws=0)
    assert "draws must be" in finished(api)["problem"]["message"]


def test_cancelling_stops_the_solver_at_its_next_report(tmp_path, monkeypatch):
    reported, resume, reports = threading.Event(), threading.Event(), []
    real = solving.solve

    def paused(diagram, *, progress, **settings):
        def report(*step):
            progress(*step)
            reports.append(step)
            reported.set()
            resume.wait()

        return real(diagram, progress=report, **settings)

    monkeypatch.setattr(solving, "solve", paused)
    run = solving.start_solve(Api(Session("cyber", tmp_path))._subject(), Trial(), {})
    assert reported.wait(60)
    assert run.standing() == {"phase": "running", **dict(zip(("label", "done", "total"), reports[0], strict=True))}
    run.cancel()
    resume.set()
    run.thread.join()
    assert (run.status, len(reports)) == ({"phase": "cancelled"}, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_command_prints_its_address_and_stops_on_ctrl_c(client, tmp_path):
    command = [sys.executable, "-m", "maid", "edit", "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().split()[-1]
            client.post(f"{url}api/state", json={"command": "edit", "edit": {"op": "add_agent"}}).raise_for_status()
            process.send_signal(signal.SIGINT)
            assert "unsaved changes" in process.communicate(timeout=60)[0]
            assert process.returncode == 130
        finally:
            process.kill()
