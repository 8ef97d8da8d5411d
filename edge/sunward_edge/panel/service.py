"""The panel runs in its own thread, so that nothing that happens to it reaches control."""

import asyncio
import logging
import socket
import threading

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.network import listen, own_address
from sunward_core.settings.panel import Panel
from sunward_edge.panel.agent_side import AgentSide
from sunward_edge.panel.app import App
from sunward_edge.panel.server import Limits, Server

log = logging.getLogger(__name__)

_STOP_WAIT_S = 2.0


class PanelService:
    def __init__(self, agent: AgentSide, settings: Panel, retry_s: float = 10.0) -> None:
        self._agent, self._settings, self._retry_s = agent, settings, retry_s
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._thread: threading.Thread | None = None
        self.problem: str | None = None
        self.url: str | None = None  # as this computer reaches it, once it listens

    def start(self) -> None:
        self._thread = threading.Thread(
            target=self._run, args=(self._listen(),), name="panel", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        if self._thread and self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join(_STOP_WAIT_S)

    def _run(self, listener: socket.socket | None) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._until_stopped(listener))

    async def _until_stopped(self, listener: socket.socket | None) -> None:
        serving = asyncio.create_task(self._serve(listener))
        await self._stopping.wait()
        serving.cancel()

    async def _serve(self, listener: socket.socket | None) -> None:
        while not listener:  # at boot, the address may not be there yet
            await asyncio.sleep(self._retry_s)
            listener = self._listen()
        with listener:
            try:
                app = App(self._agent, self._settings)
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._watch(app))
                    await Server(app.answer, Limits()).serve(listener)
            except Exception:  # such as a damaged installation
                log.exception("the panel has stopped")
                self.problem = tr("The panel has stopped. The agent's log says why.")

    async def _watch(self, app: App) -> None:
        while True:
            app.watch()
            await asyncio.sleep(self._agent.site.agent.poll_s / self._agent.clock.speed)

    def _listen(self) -> socket.socket | None:
        host, port = self._settings.host, self._settings.port
        try:
            listener = listen(host, port, "panel.host", "panel.port")
        except InputError as error:
            self.problem = tr("The panel is off. {error}", error=error)
            return None
        own = own_address(host)
        own = f"[{own}]" if ":" in own else own
        self.problem, self.url = None, f"http://{own}:{listener.getsockname()[1]}"
        log.info("The panel is at %s", self.url)
        return listener
