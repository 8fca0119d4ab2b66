"""A sentence that needs attention, with the button that deals with it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QFrame

from .fields import button, plain_label, row


class Notice(QFrame):
    def __init__(self, action: str, slot: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName("notice")
        # Translucent, so that it suits light and dark themes.
        self.setStyleSheet("#notice { background: rgba(230, 159, 0, 60); border-radius: 3px }")
        self.text, self.action = plain_label(""), button(action, slot)
        row(self.text, self.action, on=self)
        self.layout().setContentsMargins(6, 4, 6, 4)
        self.layout().setStretch(0, 1)
        self.hide()

    def tell(self, text: str) -> None:
        """Show a sentence, or none."""
        self.text.setText(text)
        self.setVisible(bool(text))
