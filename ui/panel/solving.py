"""The three ways in which the panel solves again: a scenario, a preview, or a whole new study."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ...bnd_engine.model.options import METHODS
from ...bnd_engine.support.language import figure, tr
from ..solver.labels import flags_to_labels
from ..solver.outcome import Json
from ..solver.request import export_sources_as_arguments, option_arguments, repeated_flag
from ..study.inputs import Recipe, input_digests
from ..study.picker import SourcePicker
from ..study.results import Results
from .state import PanelState


def method_flags(state: PanelState, *, with_bound: bool = True) -> list[str]:
    """The options that solve as the current scenario was solved, so that the two compare fairly."""
    scenario = state.current_row()
    if scenario["method"] not in METHODS:  # A selection or a best value goes by the others.
        solved = [row for row in state.scenario_rows() if row["method"] in METHODS]
        scenario = solved[-1] if solved else {"method": "greedy2", "lower_bound": None}

    recipe = state.store.recipes.get(state.results.path) if state.results else None
    return option_arguments(
        {
            "method": scenario["method"],
            "time-limit": recipe.form.get("time-limit") if recipe else None,
            "bound": with_bound and scenario["lower_bound"] is not None,
        }
    )


def add_scenario(
    state: PanelState, budget: float, changes: Sequence[str] = (), *, search: bool = False
) -> None:
    """Solve one more scenario, unless the study has it, and bring it into view.

    ``changes`` are options that make it a variant, such as links to force in. With ``search``, it
    is solved by the search, whichever method the current scenario had.
    """
    name = f"{budget:.15g}"
    stored_network = state.results.find_entry("network", name) if state.results else None
    if stored_network and not changes:
        state.drop_waiting_job()
        state.show_map(stored_network)
        return

    def show_added(results: Results, answer: Json) -> None:
        state.show_map(results.find_entry("network", answer["added"]))
        notes = answer.get("unchanged") or state.current_row()["notes"] or ""
        state.bar.show_message(flags_to_labels(notes))
        state.scenarios_changed.emit()

    arguments = ["add", f"--budget={name}", *changes, *method_flags(state)]
    if search:
        arguments.append("--method=search")
    state.run_and_reload(arguments, show_added)


def preview_budget(state: PanelState, budget: float, is_still_wanted: Callable[[], bool]) -> None:
    """Sketch greedy 2's design for a budget without storing it."""

    def sketch(results: Results, answer: Json) -> None:
        if not is_still_wanted():
            return
        (scenario,) = answer["scenarios"]
        figures = scenario | {
            "name": "",  # Only stored scenarios have names.
            "title": tr("{budget} (not kept)", budget=figure(budget) + state.budget_suffix()),
            "links_built": len(scenario["selected"]),
            "relative": None,
            "notes": "",
        }
        state.show_preview(results, figures, answer["widths"], answer["colour"])

    state.run(
        make_arguments=lambda path, _folder: ["preview", str(path), f"--budget={budget!r}"],
        on_answer=sketch,
    )


def solve_as_new_study(
    state: PanelState,
    assumptions: list[str],
    *,
    keep_assumptions: bool = False,
    inputs: Mapping[str, SourcePicker] | None = None,
) -> None:
    """Solve the same budgets under other assumptions, as a study beside this one.

    With ``keep_assumptions``, the study's own assumptions hold as well. ``inputs`` are added to the
    study's, by their flags.
    """
    options = [*assumptions, *method_flags(state)]
    if keep_assumptions:
        options.append("--same-assumptions")
    pickers = inputs or {}
    sources = {flag: picker.source() for flag, picker in pickers.items()}
    form_inputs = {flag: picker.stored_value() for flag, picker in pickers.items()}
    temporary_file = Path()  # It is known once the job has its folder.

    def make_arguments(path: Path, folder: Path) -> list[str]:
        nonlocal temporary_file
        temporary_file = folder / "result.gpkg"
        budgets = repeated_flag("budget", state.results.budgets() if state.results else ())
        layers = export_sources_as_arguments(sources, columns={}, folder=folder)
        return ["solve", f"--study={path}", f"--out={temporary_file}", *budgets, *layers, *options]

    def keep_study(results: Results, answer: Json) -> None:
        text = tr("{study} (calibrated)") if "counts" in sources else tr("{study} (what if)")
        name = text.format(study=state.store.name_of(results.path))
        recipe = state.store.recipes.get(results.path)
        if recipe is not None:
            command = recipe.command if keep_assumptions else ["solve"]
            recipe = Recipe(
                form=recipe.form | form_inputs | {"name": name},
                command=[*command, *assumptions],
                digests=recipe.digests | input_digests(form_inputs),
            )
        path = state.store.add_study(temporary_file, name, recipe)
        state.study_created.emit(str(path))

    state.run(make_arguments, keep_study)
