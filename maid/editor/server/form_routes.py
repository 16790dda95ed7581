"""What the forms ask while someone types."""

from __future__ import annotations

from typing import Any

from maid.arguments import require_kind
from maid.editor.session.session import Session
from maid.editor.view import curves


class FormRoutes:
    session: Session

    def curve(self, law: str = "") -> dict[str, Any]:
        require_kind(law, str, "a distribution", "Send it as text")
        return curves.curve(self.session.work.draft, law)
