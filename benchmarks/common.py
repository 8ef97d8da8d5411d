"""What the benchmarks share: the public data, peers in their own environments, and printing."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SUNWARD_DATA", ROOT.parent / "shared" / "data"))
sys.path.append(str(ROOT))  # some use the servers in tests/support


def data_file(name: str) -> Path:
    if not (path := DATA / name).exists():
        sys.exit(f"{path} is missing. Set SUNWARD_DATA to the folder that holds {name}.")
    return path


def run_peer(script: str, requirements: list[str], question: object) -> dict[str, object]:
    """Run peers/SCRIPT.py, installing it on first use. JSON goes in and JSON comes out."""
    home = ROOT / ".venv" / "peers" / script
    python, uv = home / "bin" / "python", Path(sys.executable).with_name("uv")
    if not python.exists():
        subprocess.run([uv, "venv", "--quiet", "--python", sys.executable, home], check=True)
    subprocess.run([uv, "pip", "install", "--quiet", "--python", python, *requirements], check=True)
    command = [python, ROOT / "benchmarks" / "peers" / f"{script}.py"]
    reply = subprocess.run(
        command, input=json.dumps(question), stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(reply.stdout.splitlines()[-1])


def print_table(header: list[str], rows: list[list[object]]) -> None:
    """As Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
