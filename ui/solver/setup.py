"""The window for the solver's set-up and diagnostics."""

from __future__ import annotations

import uuid
from datetime import datetime
from pathlib import Path

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QApplication, QDialog, QFileDialog, QPlainTextEdit, QWidget

from ...bnd_engine.support.language import tr
from ..settings import setting, store_setting
from ..widgets.fields import STRETCH, button, confirm, form_box, hbox, plain_label, text_field, vbox
from . import resident, runtime
from .diagnostics import diagnostics, without_personal_details
from .health import SolverHealth
from .installer import Installer, SetupFailure, SetupPlan, SetupStep, trial_step, trouble_of
from .job import any_running, recent_errors
from .job_bar import JobBar
from .outcome import Outcome
from .proxy import proxy_variables

_PIP_PROGRESS = ("Collecting", "Processing", "Installing collected")  # How such lines of pip begin.
_PIP_LINE_LENGTH = 70  # Characters. One of its lines lists every package.


class SetupDialog(QDialog):
    """Says whether the solver works, installs or removes packages, and picks an interpreter.

    Each change is a *plan*: a generator that yields each process to run, and is sent its outcome.
    The processes run on the job bar.
    """

    def __init__(self, parent: QWidget, health: SolverHealth) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Solver set-up and diagnostics"))
        self.health = health

        self.verdict = plain_label("")
        self.details = QPlainTextEdit()
        self.details.setReadOnly(True)
        self.details.setTabChangesFocus(True)
        self.bar = JobBar()
        self.bar.setup.setMaximumHeight(0)  # This is the window that it would open.

        self.install = button("", self._ask_to_install)
        self.offline = button(
            tr("From a folder…"),
            self._browse_wheels,
            tip=tr("Install from wheels, without internet"),
        )
        self.remove = button(tr("Remove…"), self._ask_to_remove)
        self.python = text_field(hint=tr("Automatic"))
        self.copy = button(tr("Copy diagnostics"), self._copy, tip=tr("Without personal paths"))
        self._lay_out()

        self.python.editingFinished.connect(self._choose_interpreter)
        self.bar.busy_changed.connect(self.controls.setDisabled)
        health.changed.connect(self._show_health)

    def _lay_out(self) -> None:
        packages = hbox(self.install, self.offline, self.remove, STRETCH)
        interpreter = hbox(self.python, button(tr("File…"), self._browse_interpreter))
        self.controls = vbox(packages, form_box((tr("Python interpreter"), interpreter)))
        footer = hbox(self.copy, STRETCH, button(tr("Close"), self.close))
        vbox(self.verdict, self.details, self.controls, self.bar, footer, on=self, margin=10)
        self.resize(640, 500)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.python.setText(setting("python"))
        if runtime.failed_runtimes and self.bar.job is None:
            self.health.check_afresh()  # The user may have mended them since.
        else:
            self.health.check()
        self._show_health()

    def _show_health(self) -> None:
        self.verdict.setText("\n".join(_readiness(self.health) + _package_notes(self.health)))
        self.details.setPlainText(diagnostics(self.health))

        is_installed = bool(runtime.installed_folders())
        self.remove.setVisible(is_installed)
        if is_installed:
            self.install.setText(tr("Repair the packages…"))
        else:
            self.install.setText(tr("Install the packages…"))

    def _copy(self) -> None:
        QApplication.clipboard().setText(without_personal_details(diagnostics(self.health)))
        self.bar.show_message(tr("Copied, without personal paths."))

    def _browse_interpreter(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Python interpreter"))
        if path:
            self.python.setText(path)
            self._choose_interpreter()

    def _choose_interpreter(self) -> None:
        path = self.python.text().strip()
        if path != setting("python"):
            self._advance(self._interpreter_plan(path))

    def _ask_to_install(self) -> None:
        text = tr(
            "Download the missing Python packages, up to about 200 MB, from PyPI into {folder}? "
            "QGIS's own packages are not changed.",
            folder=runtime.packages_home(),
        )
        self.question = confirm(self, text, agreed=lambda: self._advance(self._installation_plan()))

    def _browse_wheels(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("The folder of wheels")):
            self._advance(self._installation_plan(wheels=folder))

    def _ask_to_remove(self) -> None:
        text = tr("Remove the Python packages that this plugin has installed?")
        self.question = confirm(self, text, agreed=lambda: self._advance(self._removal_plan()))

    def _interpreter_plan(self, path: str) -> SetupPlan:
        """Store an interpreter if it passes its trial. With no path, the plugin picks one."""
        if path:
            outcome = yield trial_step(runtime.chosen_runtime(path))
            if trouble := trouble_of(outcome):
                self.python.setText(setting("python"))
                text = tr("That interpreter failed its trial, so it is not used.")
                raise SetupFailure(f"{text}\n{trouble}")
        store_setting("python", path)

    def _installation_plan(self, wheels: str = "") -> SetupPlan:
        """Install into a new folder. What worked before stays until that has passed its trial."""
        # The time comes first, since the folder whose name sorts last is preferred.
        name = f"{datetime.now():%y%m%d%H%M%S}{uuid.uuid4().hex[:2]}"
        folder = runtime.packages_home() / name
        try:
            yield from Installer(runtime.qgis_runtime(), folder, wheels).plan()
            (folder / runtime.READY_FILE).touch()
        except BaseException:  # Cancel arrives as GeneratorExit.
            runtime.remove_installed([folder])
            raise

        self._remove_packages(keep=folder)
        store_setting("python", "")
        self.python.clear()

    def _removal_plan(self) -> SetupPlan:
        """Remove all that was installed. It needs no process, so it has no step."""
        yield from ()  # This makes it a generator, as every plan is.
        self._remove_packages()

    def _remove_packages(self, keep: Path | None = None) -> None:
        self.health.cancel()
        resident.dismiss()
        folders = [folder for folder in runtime.installed_folders() if folder != keep]
        runtime.remove_installed(folders, in_use=any_running())

    def _advance(self, plan: SetupPlan, outcome: Outcome | None = None) -> None:
        """Start a plan or, given how its last step ended, go on with it."""
        if self.bar.job is not None:
            return
        if outcome is not None and outcome.state == "cancelled":
            plan.close()
            self.bar.show_message(outcome.message)
            return

        try:
            step = next(plan) if outcome is None else plan.send(outcome)
        except StopIteration:
            self.bar.clear_message()
            self.health.check_afresh()
        except (SetupFailure, OSError) as error:
            recent_errors.append(str(error))
            self.bar.show_message(str(error))
            self._show_health()
        else:
            self._run_step(plan, step)

    def _run_step(self, plan: SetupPlan, step: SetupStep) -> None:
        job = self.bar.begin(ended=lambda outcome: self._advance(plan, outcome), use_resident=False)
        self.bar.show_progress(0, step.text)
        if step.is_command:
            job.progressed.disconnect()  # The step's own text stays.
            job.run_command(step.arguments, runtime=step.runtime)
        else:
            job.logged.connect(lambda pip_line: self._show_pip_progress(step, pip_line))
            job.run_python(step.runtime, step.arguments, pip_variables())

    def _show_pip_progress(self, step: SetupStep, pip_line: str) -> None:
        if pip_line.startswith(_PIP_PROGRESS):
            _folders, _, without_folders = pip_line.rpartition("/")
            self.bar.show_progress(0, f"{step.text}\n{without_folders[:_PIP_LINE_LENGTH]}")


def _readiness(health: SolverHealth) -> list[str]:
    """The lines that say whether the solver works."""
    if health.job is not None:
        return [tr("Solving a tiny study")]

    if health.trouble:
        lines = [health.trouble_headline]
        if health.diagnosis.get("lacking"):
            lines.append(tr("Install them with the button below."))
        return lines

    if health.diagnosis.get("kernel") == "numba":
        return [tr("The solver is ready, with the fast kernel.")]
    return [
        tr("The solver is ready. For large networks, install the packages to get the fast kernel.")
    ]


def _package_notes(health: SolverHealth) -> list[str]:
    """The lines on optional packages that are missing, and installed ones that do not work."""
    notes = []
    versions = health.diagnosis.get("packages", {})
    missing = [name for name, version in versions.items() if not version]
    if missing and not health.trouble:
        notes.append(tr("Optional packages that are missing: {names}.", names=", ".join(missing)))
    if any(failed.folder for failed in runtime.failed_runtimes):
        text = tr("The installed packages do not work and are not used. Repair or remove them.")
        notes.append(text)
    return notes


def pip_variables() -> dict[str, str]:
    """The environment variables that pip needs: QGIS's proxy, and output as it comes."""
    settings = QgsSettings()
    settings.beginGroup("proxy")
    proxy_settings = {key: settings.value(key) for key in settings.childKeys()}

    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if proxy.user():  # A login that is kept in QGIS's authentication database.
        proxy_settings |= {"proxy-user": proxy.user(), "proxy-password": proxy.password()}

    variables = proxy_variables(proxy_settings)
    return variables | {"PYTHONUNBUFFERED": "1", "PIP_REQUIRE_VIRTUALENV": "0"}
