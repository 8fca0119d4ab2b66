"""A sentence that needs attention, with the button that deals with it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QFrame

from .fields import button, hbox, plain_label

# Translucent, so that it suits light and dark themes.
_STYLE = "#notice { background: rgba(230, 159, 0, 60); border-radius: 3px }"


class Notice(QFrame):
    """An amber strip, hidden until it has a message. ``action`` names its button."""

    def __init__(self, action: str, slot: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.setStyleSheet(_STYLE)

        self.text = plain_label("")
        self.action = button(action, slot)
        hbox(self.text, self.action, on=self)
        self.layout().setContentsMargins(6, 4, 6, 4)
        self.layout().setStretchFactor(self.text, 1)
        self.hide()

    def show_message(self, text: str) -> None:
        """Show a sentence. An empty one hides the notice."""
        self.text.setText(text)
        self.setVisible(bool(text))

    def clear_message(self) -> None:
        self.show_message("")
