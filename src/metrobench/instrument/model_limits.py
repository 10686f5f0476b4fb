"""How one driver serves several models, each with its own limits."""

from collections.abc import Mapping
from typing import Any, ClassVar


class ModelLimits:
    """A base of `Driver`, whose docstring describes these attributes."""

    title: ClassVar[str]
    models: ClassVar[tuple[str, ...]] = ()
    model_limits: ClassVar[Mapping[str, Mapping[str, object]]] = {}
    model_aliases: ClassVar[Mapping[str, str]] = {}

    _stated_model: str | None = None  # by the key `model` or `accept_model`
    _accepted_model: str | None = None
    _limits_of: str | None = None
    _own_limits: tuple[str, ...] = ()  # the attributes that hide those of the class

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "models" in vars(cls) and "model_limits" not in vars(cls):  # its own table holds for its models
            cls.model_limits = {}

    def read_installed_options(self) -> None:
        """Asks what is fitted to a connected instrument, and calls `use_limits`. The default sends nothing.

        It is called before the instrument is used, but not if it is only to be made safe.

        Raises:
            SettingRefused: If the instrument lacks an option that the driver needs.
        """

    def use_limits(self, **attributes: object) -> None:
        """Gives this instrument its own settings or other attributes, by name, as `model_limits` does."""
        vars(self).update(attributes)
        self._own_limits = (*self._own_limits, *attributes)

    def _take_limits_of(self, model: str) -> None:
        if model == self._limits_of:
            return
        for name in self._own_limits:
            vars(self).pop(name, None)
        self._limits_of, self._own_limits = model, ()
        for listed, limits in self.model_limits.items():
            if listed.casefold() == str(model).casefold():
                maker, first, _ = self.title.partition(self.models[0])
                self.use_limits(**{"title": maker + model if first else f"{maker} ({model})", **limits})
