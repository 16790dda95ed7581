"""The routes. They serve the editor's own page only, and may change with it."""

from __future__ import annotations

import asyncio
import json
import mimetypes
import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from maid.arguments import require_whole
from maid.editor.document.network import NetworkDraft
from maid.editor.document.network_faults import network_verdict
from maid.editor.document.verdict import verdict
from maid.editor.server.analysing_routes import AnalysingRoutes
from maid.editor.server.form_routes import FormRoutes
from maid.editor.server.guard import Guard
from maid.editor.session.folder import MOST_LISTED, model_files
from maid.editor.session.network_commands import NetworkCommands
from maid.editor.session.network_state import network_state, with_its_files
from maid.editor.session.opening import without_flags
from maid.editor.session.page_state import catalogue, meaning, page_state
from maid.editor.session.recovery import Recovery
from maid.editor.session.session import ChangedOnDisk, Unsaved
from maid.editor.session.solving import Subject
from maid.editor.view import canvas, exports
from maid.editor.view.network import network_picture, network_results
from maid.errors import ModelError, unknown
from maid.model.network import is_network

_STATIC = Path(__file__).parent.with_name("static")
_OPENING = ("start_from", "start_network", "open", "open_copy", "open_site_model")
_OF_NETWORKS = ("open_site_model", "use_site_model", "import_sites")
_COMMANDS = ("edit", "undo", "redo", "save", "revert", *_OPENING, *_OF_NETWORKS[1:])


class Api(FormRoutes, AnalysingRoutes):
    """A method for each route; its arguments are the request's JSON."""

    def state(
        self, view: str | None = None, node: str | None = None, command: str | None = None, **arguments: Any
    ) -> dict[str, Any]:
        """Carry out a command, if there is one, and describe the session."""
        if command not in (None, *_COMMANDS):
            raise unknown("command", command, _COMMANDS)
        with self.session.lock:
            commands = NetworkCommands(self.session) if command in _OF_NETWORKS else self.session
            outcome = (getattr(commands, command)(**arguments) if command else None) or {}
            if command in _OPENING and "needs" not in outcome:
                self._forget()
            renamed = outcome.get("renamed", {})
            node = renamed["name"] if renamed.get("path") == ["nodes", node] else node
            state = page_state(self.session, view, node)
            state["notes"] = list(map(without_flags, state["notes"]))
            return {"outcome": outcome, **state, **(network_state(self.session) if state["network"] else {})}

    def _subject(self) -> Subject:
        work = self.session.work
        if not is_network(work.document):
            return super()._subject()
        return Subject(with_its_files(work), NetworkDraft(work.document, work.files).whole, network_results)

    def catalogue(self) -> dict[str, Any]:
        return catalogue()

    def models(self) -> dict[str, Any]:
        """The files that `open` takes."""
        folder, present = self.session.folder, self.session.path and os.path.realpath(self.session.path)
        found = {one: os.path.realpath(folder / one.name) for one in model_files(folder)}
        files = [
            one._asdict() | {"open": path == present, "unsaved": path != present and Recovery.is_left(path)}
            for one, path in found.items()
        ]
        return {"files": files, "all": len(files) < MOST_LISTED}

    def check(self, level: int | None = None) -> dict[str, Any]:
        require_whole("level", level, 1, 1000)
        work = self.session.work
        if is_network(work.document):
            drawn = NetworkDraft(work.document, work.files)
            return {"meaning": meaning(with_its_files(work)), **network_verdict(drawn, level)}
        return {"meaning": meaning(work.document), **verdict(work.draft, level)}

    def routes(self, view: str | None = None) -> list[dict[str, Any]]:
        work = self.session.work
        return canvas.routes(work.draft, work.centres, view)

    def arrangement(self, direction: str) -> dict[str, Any]:
        return canvas.arranged(self.session.work.draft, direction)

    def picture(self, suffix: str, view: str | None = None) -> bytes:
        work = self.session.work
        if is_network(work.document):
            return network_picture(NetworkDraft(work.document, work.files), suffix)
        return exports.diagram_file(work.draft, view, suffix)


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False), status, media_type="application/json")


def _answer(method: Callable[..., Any], body: bytes) -> Response:
    try:
        answer = method(**json.loads(body or b"{}"))
        return Response(answer, media_type="application/octet-stream") if isinstance(answer, bytes) else _json(answer)
    except ModelError as error:
        return _json({"error": without_flags(str(error))}, 409 if isinstance(error, ChangedOnDisk | Unsaved) else 400)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        traceback.print_exc()
        return _json({"error": f"the editor could not do that ({error!r}). The model is unchanged"}, 400)


def _route(method: Callable[..., Any]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            return await run_in_threadpool(_answer, method, await request.body())
        except asyncio.CancelledError:  # by Ctrl+C, which should print no traceback
            return _json({"error": "the editor has stopped"}, 503)

    return Route(f"/api/{method.__name__}", endpoint, methods=["POST"])


def create_app(api: Api, token: str, port: int) -> ASGIApp:
    # Windows takes these from the registry, where they are often wrong, and a browser then refuses the modules.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    routes = [_route(getattr(api, name)) for name in dir(Api) if not name.startswith("_")]
    page = Mount("/", StaticFiles(directory=_STATIC, html=True))
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=[*routes, page])]), token, port)
