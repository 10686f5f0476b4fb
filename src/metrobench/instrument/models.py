"""Whether an instrument is the model that its configuration and its register entry name."""

import re
from collections.abc import Callable
from typing import NamedTuple

from metrobench.configuration.config import InstrumentConfig
from metrobench.flags import Flag
from metrobench.inputs.keys import ConfigError
from metrobench.instrument.driver import Driver, Identity, SettingRefused
from metrobench.instrument.scpi import Ieee488

SIMULATED_FIRMWARE = "SIMULATED"  # a simulated instrument says so in place of its firmware version
MAX_WORDS = 3  # in the name of one model, such as "DSO-X 3024A"


class Designation(NamedTuple):
    """A model's number, with the letters that touch it: E, 4980 and AL."""

    before: str
    number: str
    after: str

    def agrees_with(self, other: "Designation") -> bool:
        """Letters may be left out or added, as in 4980, HP3458A or 7600Plus, but they may not differ."""
        return (
            self.number == other.number
            and (self.before.endswith(other.before) or other.before.endswith(self.before))
            and (self.after.startswith(other.after) or other.after.startswith(self.after))
        )


def designations(text: str) -> list[Designation]:
    found = re.findall(r"(?<![A-Z])(?=([A-Z]*)(?<![0-9])([0-9]+(?:\.[0-9]+)?)([A-Z]*))", text.upper())
    return [Designation(*each) for each in found]


def listed_model(driver: type[Driver], text: str) -> str | None:
    """The model of this driver that a user's text names exactly, spelt as the instrument reports it."""
    words = re.findall(r"[^\s,;/()]+", text)
    for length in range(1, MAX_WORDS + 1):
        for start in range(len(words) - length + 1):
            phrase = " ".join(words[start : start + length])
            for model in driver.models:
                if _plain(phrase) in (_plain(model), _plain(model.split()[-1])):  # as in "MODEL 2182"
                    return model
            if issubclass(driver, Ieee488) and driver.match_model(phrase) is not None:
                return phrase
    return None


def is_same_model(driver: type[Driver], reported: str, named: str) -> bool:
    """Whether an instrument that reports one model can be the one that a user's text names.

    Only the first number of `reported` counts, since a capacity or an order code may follow it.
    """
    listed, own = listed_model(driver, named), listed_model(driver, reported)
    if listed is not None and own is not None:
        if issubclass(driver, Ieee488):
            listed, own = driver.match_model(listed) or listed, driver.match_model(own) or own
        if _plain(listed) == _plain(own):
            return True
        if driver.model_limits.get(listed, {}) != driver.model_limits.get(own, {}):
            return False
    aliases = driver.model_aliases.items()
    names = [reported, *(one for pair in aliases for one in pair if _plain(reported) in map(_plain, pair))]
    firsts = [each for name in names for each in designations(name)[:1]]
    return not firsts or any(first.agrees_with(each) for first in firsts for each in designations(named))


def stated_model_flags(driver: Driver, keys: InstrumentConfig) -> list[Flag]:
    """Judges the keys `model` and `accept_model`, with nothing open. Raises ConfigError."""
    kind, title = type(driver), type(driver).title
    takes_unlisted = isinstance(driver, Ieee488)
    if keys.model and keys.accept_model:
        raise ConfigError("says the same as 'accept_model'. Keep one of them", "model")
    aliases = {_plain(name) for pair in kind.model_aliases.items() for name in pair}
    is_known = _plain(keys.model or "") in aliases or listed_model(kind, keys.model or "") is not None
    if keys.model and (kind.models or takes_unlisted) and not is_known:
        known = f" It knows {', '.join(kind.models)}." if kind.models else ""
        remedy = f", or write 'accept_model: {keys.model}' to use it at your own risk" * takes_unlisted
        raise ConfigError(
            f"the driver of the {title} knows no {keys.model}.{known} Correct it{remedy}", "model"
        )
    if not keys.accept_model:
        return []
    if not isinstance(driver, Ieee488):
        message = (
            f"the driver of the {title} takes no other model, because it does not go by *IDN?. Remove it"
        )
        raise ConfigError(message, "accept_model")
    if driver.match_model(keys.accept_model) is not None:
        return []
    note = (
        f"{driver.link.name} is a {keys.accept_model}, which its driver does not list. It is used at the "
        f"laboratory's own risk, with the commands, the limits and the safe state of the {title}."
    )
    return [Flag("unlisted-model", note)]


def expect_model(driver: Driver, keys: InstrumentConfig) -> None:
    """Gives a new driver the limits of the model that its keys name. For `safe`, it refuses nothing."""
    driver._stated_model, driver._accepted_model = keys.model or keys.accept_model, keys.accept_model
    listed = listed_model(type(driver), driver._stated_model or "")
    if listed is not None:
        driver._take_limits_of(listed)


def confirm_model(
    driver: Driver,
    identity: Identity,
    registered: str | None = None,
    check_again: Callable[[], object] = lambda: None,
) -> list[Flag]:
    """Raises unless a connected instrument is the expected model, and can do what is asked of it.

    Args:
        driver: The connected driver.
        identity: What its `connect` returned.
        registered: The model in its register entry.
        check_again: Checks the configuration against the limits that the driver has now.

    Returns:
        A flag if the register names a neighbouring model. The driver has the true one's limits all the same.
    """
    kind, stated = type(driver), driver._stated_model
    if stated and not is_same_model(kind, identity.model, stated):
        key = "accept_model" if driver._accepted_model else "model"
        raise driver.error(
            f"is a {identity.model}, but its {key!r} is {stated}. Correct that, or the address."
        )
    flags = []
    if registered and not is_same_model(kind, identity.model, registered):
        error = driver.error(
            f"is a {identity.model}, but its register entry is for a {registered}. "
            "Correct the entry that 'equipment' names, or remove that key."
        )
        numbers = [[each.number for each in designations(text)] for text in (identity.model, registered)]
        has_its_number = not numbers[0] or numbers[0][0] in numbers[1]
        # A lab's own simulator may have one name for all that its driver takes.
        is_own = not (kind.models or kind.__module__.startswith("metrobench.drivers"))
        if not (has_its_number or (is_own and SIMULATED_FIRMWARE in identity.reply)):
            raise error
        flags.append(Flag("model-differs", str(error)))
    if kind.read_installed_options is not Driver.read_installed_options:
        try:
            driver.read_installed_options()
        except SettingRefused as refusal:
            raise driver.error(str(refusal)) from None
    if driver._own_limits:
        check_again()
    return flags


def model_to_simulate(driver: Driver, registered: str | None) -> str | None:
    """The model that a configuration expects, as the instrument would report it. None leaves it open."""
    kind = type(driver)
    named = driver._stated_model or registered
    if driver._accepted_model or not (kind.models or isinstance(driver, Ieee488)):
        return named
    if not named:
        return None
    alike = (model for model in kind.models if is_same_model(kind, model, named))
    model = listed_model(kind, named) or next(alike, None)
    return None if model and isinstance(driver, Ieee488) and not driver.match_model(model) else model


def _plain(model: str) -> str:
    return re.sub("[^A-Z0-9.]", "", model.upper())
