"""`sunward dashboards`: Grafana's dashboards, as files or uploaded."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Write Grafana's dashboards, or upload them.",
    epilog="Example: sunward dashboards build",
    no_args_is_help=True,
)


@app.command(epilog="Example: sunward dashboards build --check")
def build(
    out: Annotated[
        Path,
        typer.Option(metavar="FOLDER", help="Folder in which to write json/ and provisioning/."),
    ] = Path("dashboards"),
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit with 1 if a file is out of date.")
    ] = False,
) -> None:
    """Write the dashboards' JSON and Grafana's provisioning."""
    from sunward_dashboards import files

    if not check:
        for path in files.write(out):
            print(f"Wrote {path}")
    elif outdated := files.outdated(out):
        for path in outdated:
            print(f"{path} is out of date. Run `sunward dashboards build`.")
        raise typer.Exit(1)
    else:
        print(f"The files in {out} are up to date.")


@app.command(
    epilog="Example: sunward dashboards push --url http://localhost:3000 "
    "--influx-url http://localhost:8086"
)
def push(
    url: Annotated[str, typer.Option(help="URL of Grafana.")],
    influx_url: Annotated[str, typer.Option(help="URL at which Grafana reaches InfluxDB.")],
    bucket: Annotated[
        str, typer.Option(help="InfluxDB bucket, as in series.database of the cloud's settings.")
    ] = "sunward",
    token_file: Annotated[
        Path | None,
        typer.Option(
            help="File that contains Grafana's token. Default: the variable GRAFANA_TOKEN."
        ),
    ] = None,
    influx_token_file: Annotated[
        Path | None,
        typer.Option(
            help="File that contains InfluxDB's token. Default: the variable INFLUX_TOKEN."
        ),
    ] = None,
) -> None:
    """Upload the folder, the data source and the dashboards, replacing earlier ones.

    Every user of that Grafana organisation can then read every site.
    """
    from sunward_dashboards import push as upload

    token = upload.read_token("GRAFANA_TOKEN", token_file, "--token-file")
    influx_token = upload.read_token("INFLUX_TOKEN", influx_token_file, "--influx-token-file")
    for done in upload.push(url, token, influx_url, bucket, influx_token):
        print(f"Uploaded {done}")


def add_command(parent: typer.Typer, name: str) -> None:
    parent.add_typer(app, name=name)
