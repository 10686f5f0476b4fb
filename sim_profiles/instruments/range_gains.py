"""The gain of each range of a digitiser or a power analyser, on a bench that draws them."""


def range_gain(terminals: object, channel: int, full_scale: float) -> float:
    """What a reading is multiplied by: 1, unless the class of the terminals has this method too."""
    own = getattr(type(terminals), "range_gain", None)
    return float(own(terminals, channel, full_scale)) if own else 1.0
