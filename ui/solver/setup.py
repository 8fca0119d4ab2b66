"""The solver's set-up and diagnostics."""

from __future__ import annotations

import uuid
from collections.abc import Generator
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtWidgets import QApplication, QDialog, QFileDialog, QPlainTextEdit, QWidget

from ...bnd_engine.support.language import tr
from ..settings import setting, store_setting
from ..widgets.fields import button, column, confirm, form, line, plain_label, row
from . import resident, runtime
from .diagnostics import diagnostics, shareable
from .health import Health
from .installer import TRIAL, Failure, Installer, Step, proxy_variables, trouble_of
from .job import Outcome, any_running, troubles
from .job_bar import JobBar


def pip_variables() -> dict[str, str]:
    settings = QgsSettings()
    settings.beginGroup("proxy")
    stored = {key: settings.value(key) for key in settings.childKeys()}
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if proxy.user():  # A login that is kept in QGIS's authentication database.
        stored |= {"proxy-user": proxy.user(), "proxy-password": proxy.password()}
    return proxy_variables(stored) | {"PYTHONUNBUFFERED": "1", "PIP_REQUIRE_VIRTUALENV": "0"}


class SetupDialog(QDialog):
    def __init__(self, parent: QWidget, health: Health) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Solver set-up and diagnostics"))
        self.health, self.verdict = health, plain_label("")
        self.details, self.bar = QPlainTextEdit(), JobBar()
        self.details.setReadOnly(True)
        self.details.setTabChangesFocus(True)
        self.bar.setup.setMaximumHeight(0)  # This is the window that it would open.
        self.python = line(tr("Automatic"))
        self.python.editingFinished.connect(self._choose)
        self.install = button("", self._ask)
        self.offline = button(
            tr("From a folder…"), self._browse_wheels, tr("Install from wheels, without internet")
        )
        self.remove = button(tr("Remove…"), self._ask_to_remove)
        self.copy = button(tr("Copy diagnostics"), self._copy, tr("Without personal paths"))
        self.controls = column(
            row(self.install, self.offline, self.remove, None),
            form((tr("Python interpreter"), row(self.python, button(tr("File…"), self._browse)))),
        )
        last = row(self.copy, None, button(tr("Close"), self.close))
        column(self.verdict, self.details, self.controls, self.bar, last, on=self, margin=10)
        self.bar.busy_changed.connect(self.controls.setDisabled)
        health.changed.connect(self._report)
        self.resize(640, 500)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.python.setText(setting("python"))
        self.health.check(afresh=self.bar.job is None and bool(runtime.failed))
        self._report()

    def _report(self) -> None:
        health, there = self.health, bool(runtime.installed_folders())
        broken = [reason for one, reason in runtime.failed.items() if one.folder]
        absent = [name for name, version in health.data.get("packages", {}).items() if not version]
        if health.job is not None:
            lines = [tr("Solving a tiny study")]
        elif health.trouble:
            lines = [health.trouble.partition("\n")[0], tr("Install them with the button below.")]
            lines = lines if health.data.get("lacking") else lines[:1]
        elif health.data.get("kernel") == "numba":
            lines = [tr("The solver is ready, with the fast kernel.")]
        else:
            lines = [
                tr(
                    "The solver is ready. For large networks, install the packages to get the fast "
                    "kernel."
                )
            ]
        if absent and not health.trouble:
            lines.append(
                tr("Optional packages that are missing: {names}.", names=", ".join(absent))
            )
        if broken:
            lines.append(
                tr("The installed packages do not work and are not used. Repair or remove them.")
            )
        self.verdict.setText("\n".join(lines))
        self.details.setPlainText(diagnostics(health))
        self.install.setText(tr("Repair the packages…") if there else tr("Install the packages…"))
        self.remove.setVisible(there)

    def _copy(self) -> None:
        QApplication.clipboard().setText(shareable(diagnostics(self.health)))
        self.bar.tell(tr("Copied, without personal paths."))

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Python interpreter"))[0]:
            self.python.setText(path)
            self._choose()

    def _choose(self) -> None:
        def trial() -> Generator[Step, Any, None]:
            if path:
                step = Step(runtime.chosen_runtime(path), TRIAL, tr("Solving a tiny study"), True)
                if trouble := trouble_of((yield step)):
                    self.python.setText(setting("python"))
                    raise Failure(
                        tr("That interpreter failed its trial, so it is not used.") + f"\n{trouble}"
                    )
            store_setting("python", path)

        if (path := self.python.text().strip()) != setting("python") and self.bar.job is None:
            self._follow(trial())

    def _ask(self) -> None:
        text = tr(
            "Download the missing Python packages, up to about 200 MB, from PyPI into {folder}? "
            "QGIS's own packages are not changed.",
            folder=runtime.packages_home(),
        )
        self.question = confirm(self, text, lambda: self._follow(self._installation("")))

    def _browse_wheels(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("The folder of wheels")):
            self._follow(self._installation(folder))

    def _ask_to_remove(self) -> None:
        def removal() -> Generator[Step, Any, None]:
            yield from ()
            self._remove_all_but(None)

        text = tr("Remove the Python packages that this plugin has installed?")
        self.question = confirm(self, text, lambda: self._follow(removal()))

    def _remove_all_but(self, kept: Path | None) -> None:
        if self.health.job is not None:
            self.health.job.cancel()
        resident.dismiss()
        runtime.remove([one for one in runtime.installed_folders() if one != kept], any_running())

    def _installation(self, wheels: str) -> Generator[Step, Any, None]:
        """What worked before stays until the new packages have passed their trial."""
        folder = runtime.packages_home() / f"{datetime.now():%y%m%d%H%M%S}{uuid.uuid4().hex[:2]}"
        try:
            yield from Installer(runtime.own_runtime(), folder, wheels).plan()
            (folder / runtime.READY).touch()
        except BaseException:
            runtime.remove([folder])
            raise
        self._remove_all_but(folder)
        store_setting("python", "")
        self.python.clear()

    def _follow(self, plan: Generator[Step, Any, None], outcome: Outcome | None = None) -> None:
        """Run a plan's next step, given how its last one ended."""
        if self.bar.job is not None:
            return
        if outcome and outcome.state == "cancelled":
            plan.close()
            self.bar.tell(outcome.message)
            return
        try:
            step = plan.send(outcome)
        except StopIteration:
            self.bar.tell("")
            self.health.check(afresh=True)
        except (Failure, OSError) as error:
            troubles.append(str(error))
            self.bar.tell(str(error))
            self._report()
        else:
            job = self.bar.begin(lambda ended: self._follow(plan, ended), resident=False)
            self.bar.show_progress(0, step.text)
            if step.is_command:
                job.progressed.disconnect()
                job.run_command(step.arguments, on=step.runtime)
            else:
                job.said.connect(lambda said: self._heard(step.text, said))
                job.run_python(step.runtime, step.arguments, pip_variables())

    def _heard(self, text: str, said: str) -> None:
        if said.startswith(("Collecting", "Processing", "Installing collected")):
            self.bar.show_progress(0, f"{text}\n{said.rpartition('/')[2][:70]}")
