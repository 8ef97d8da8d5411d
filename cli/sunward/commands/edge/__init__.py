"""`sunward edge`: the agent beside the inverter."""

import typer

from sunward.commands.edge.check import check
from sunward.commands.edge.emulate import emulate
from sunward.commands.edge.init import init
from sunward.commands.edge.keep_full import keep_full
from sunward.commands.edge.pause import pause
from sunward.commands.edge.plan import plan
from sunward.commands.edge.probe import probe
from sunward.commands.edge.resume import resume
from sunward.commands.edge.run import restore, run
from sunward.commands.edge.selftest import selftest
from sunward.commands.edge.service import service

app = typer.Typer(
    help="Set up and run the agent beside the inverter.",
    epilog="Example: sunward edge run --site site.toml",
    no_args_is_help=True,
)
app.command(epilog="Example: sunward edge probe /dev/ttyUSB0")(probe)
app.command(
    epilog="Example: sunward edge init --port /dev/ttyUSB0 --latitude 50.45 --longitude 30.52 "
    "--kwp 3 --tilt 35 --azimuth south --chemistry lifepo4 --battery 200Ah --price 4.32"
)(init)
app.command(epilog="Example: sunward edge check --site site.toml")(check)
app.command(epilog="Example: sunward edge selftest --site site.toml --html handover.html")(selftest)
app.command(epilog="Example: sunward edge run --site site.toml")(run)
app.command(epilog="Example: sunward edge plan --site site.toml --soc 60 --html plan.html")(plan)
app.command(epilog="Example: sunward edge keep-full --site site.toml --until 18:00")(keep_full)
app.command(epilog="Example: sunward edge pause --site site.toml --for 4h")(pause)
app.command(epilog="Example: sunward edge resume --site site.toml")(resume)
app.command(epilog="Example: sunward edge restore --site site.toml")(restore)
app.command(epilog="Example: sunward edge service | sudo tee /etc/systemd/system/sunward.service")(
    service
)
app.command(
    epilog="Example: sunward edge emulate --family deye --outage 2m-10m --refuse-writes 15m-20m"
)(emulate)


def add_command(parent: typer.Typer, name: str) -> None:
    parent.add_typer(app, name=name)
