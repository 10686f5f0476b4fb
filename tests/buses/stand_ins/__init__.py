"""The far side of each bus, so that pyvisa-py's own code runs in the tests.

Each stand-in has an `address`, and the `device` that it leads to. `unplug` ends all connections and refuses
new ones, until `plug_in`. While it is `frozen` it takes all that is sent, and does nothing.
"""
