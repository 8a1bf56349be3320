"""The base of the live view's controls, which read the application state and change it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from vnactl.errors import InputError
from vnactl.files.plan.view_table import FigureKeys
from vnactl.files.toml import validate_model
from vnactl.rf.arrays import Parameter
from vnactl.session.live.config import LiveConfig
from vnactl.ui.render.picture import scene_of
from vnactl.ui.screens.inputs import chip, chips, entry
from vnactl.ui.state.app import AppState
from vnactl.ui.state.live_operator import LiveOperator
from vnactl.ui.state.live_setup import step_keys
from vnactl.ui.store import opened_files
from vnactl.views.live.scene import Scene
from vnactl.views.live.selection import View
from vnactl_drivers import Capabilities, Settings

_T = TypeVar("_T")


@dataclass(frozen=True)
class Controls:
    app: AppState

    @property
    def view(self) -> View:
        return self.app.view

    @property
    def scene(self) -> Scene:
        if (scene := scene_of(self.app)) is None:
            raise InputError("That needs a trace. Wait for the first sweep.")
        return scene

    @property
    def offered(self) -> list[Parameter]:
        return scene.offered if (scene := scene_of(self.app)) else []

    @property
    def operator(self) -> LiveOperator | None:
        """None while a file is looked at."""
        return None if self.view.focus else self.app.operator

    @property
    def config(self) -> LiveConfig | None:
        return operator.config if (operator := self.operator) else None

    @property
    def can(self) -> Capabilities:
        assert self.app.instrument is not None
        return self.app.instrument.analyzer.capabilities

    @property
    def settings(self) -> Settings:
        """As the instrument has taken them, or until then as they were asked for."""
        return (self.app.config or self.app.setup).settings

    def sweep(self, settings: Settings) -> None:
        if self.operator:
            self.app.change(self.app.setup.sweeping(settings))

    @property
    def steps(self) -> Mapping[str, object]:
        return focus.steps if (focus := self.view.focus) else self.app.setup.steps

    def set_steps(self, **changes: object) -> None:
        keys = step_keys({**self.steps, **changes})
        if focus := self.view.focus:
            self.show(self.view.with_overlay(focus, opened_files.with_steps(focus, keys)))
            return
        if any(changes.values()) and not (self.config and self.config.is_corrected):
            raise InputError("Post-processing needs a calibrated trace.")
        self.app.change(replace(self.app.setup, steps=keys))

    def show(self, view: View) -> None:
        self.app.view = view

    def set_view(self, **changes: Any) -> None:
        self.show(replace(self.view, **changes))

    def set_figure(self, key: str, value: object) -> None:
        keys = self.view.figures.model_dump() | {key: value}
        given = {name: each for name, each in keys.items() if each not in ("", None)}
        self.set_view(figures=validate_model(given, FigureKeys, "The readings"))

    def figure_entry(self, label: str, key: str, hint: str = "") -> None:
        def current() -> str:
            return f"{value:.4g}" if (value := getattr(self.view.figures, key)) else ""

        entry(label, current, partial(self.set_figure, key), hint)

    def switch(self, label: str, field: str) -> None:
        def is_on() -> bool:
            return bool(getattr(self.view, field))

        chip(label, is_on, lambda: self.set_view(**{field: not is_on()}))

    def one_of(self, field: str, labels: Mapping[_T, str]) -> None:
        """Chips that choose a field of the view."""
        chips(
            labels,
            lambda value: getattr(self.view, field) == value,
            lambda value: self.set_view(**{field: value}),
        )

    def some_of(self, field: str, labels: Mapping[_T, str]) -> None:
        """Chips that choose the members of a field of the view. The last stays on."""

        def toggle(value: _T) -> None:
            now = getattr(self.view, field)
            self.set_view(**{field: now ^ {value} or now})

        chips(labels, lambda value: value in getattr(self.view, field), toggle)
