"""The sentences of the shipped profiles are repeated here, which puts them in the catalog."""

from sunward_core.i18n import mark, tr

_SHIPPED = {
    mark("Check its power, wiring and address"),
    mark("Check that Modbus is switched on, and the address. Some inverters are silent at night"),
    mark("Below 7 V the meter needs its own supply. Check that, the wiring and the address"),
    mark("The meter runs on the mains that it measures, so it is silent in an outage"),
    mark('Check "Grid signal" in its battery settings: some units need it to charge by timer'),
    mark(
        "the inverter does not go by the battery's percentage, so it would ignore the targets. "
        "Set its battery mode to Lithium or Use Batt %"
    ),
    mark(
        "in Selling First the inverter would empty the battery into the grid. Set a Zero Export "
        "mode; Solar Sell still exports the surplus"
    ),
    mark("a time-of-use slot would empty the battery into the grid. Untick Sell in every slot"),
    mark("a high target would run the generator. Untick Gen in every time-of-use slot"),
    mark(
        "the inverter would run the battery flat before it goes back to the grid. Set its "
        "stop-discharging voltage above its low-battery voltage"
    ),
    mark('Try model = "pi30-045" if PCP03 is refused'),
    mark('Older units want another form: try model = "pi30"'),
    mark('Try model = "pi30-ms" if PCP02 is refused, and "pi30-045" if PCP03 is'),
    mark('MAX and MKS IV units want another form: try model = "pi30-max"'),
}


def profile_text(text: str) -> str:
    """Word a shipped profile's sentence. One from the user's own profile stays as it is."""
    return tr(text) if text in _SHIPPED else text
