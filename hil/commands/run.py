"""epinav run"""

import signal
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from onboard.config import Config
from onboard.errors import EpinavError
from onboard.files import check_distinct, check_writable, create, move_aside
from onboard.gps_time import nanoseconds

from . import console, flags
from .console import log
from .flags import option
from .navigator_flags import NavigatorFlags

if TYPE_CHECKING:
    from ..live import LiveLoop, Wiring


def _with_command_link(config: Config, sensors: str, commands: str | None) -> Config:
    if commands:
        return config.changed(command_link="sensor" if commands == sensors else "separate")
    if config.command_link == "separate":
        raise EpinavError('command_link is "separate": name that link with --commands')
    return config


def _wire(
    stack: ExitStack, sensors: str, output: str | None, commands: str | None, baud: int
) -> "Wiring":
    from ..links import open_link
    from ..live import Wiring

    links = {}
    for name, listen in ((sensors, True), (commands, True), (output, False)):
        if name and name not in links and name != "none":
            links[name] = stack.enter_context(closing(open_link(name, baud, listen=listen)))
    if sensors not in links:
        raise EpinavError("--input must name a link: a serial device or udp://HOST:PORT")
    separate = links.get(commands or "") if commands != sensors else None
    return Wiring(links[sensors], links.get(output or ""), separate, silent=output == "none")


def _resume(stack: ExitStack, loop: "LiveLoop", path: Path) -> bytes | None:
    """The checkpoint, if it was sound. A damaged one is kept under another name."""
    from ..checkpoints import CheckpointFile

    loop.checkpoints = stack.enter_context(closing(CheckpointFile(path)))
    stored = loop.checkpoints.read()
    if stored is None or loop.core.restore(stored):
        return stored
    log.warning("%s: the checkpoint is damaged; it is kept as %s", path, move_aside(path))
    return None


def _on_signals(action: "signal._HANDLER") -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, action)


def _leave(*_: object) -> None:
    raise typer.Exit


def run(
    navigator: NavigatorFlags,
    sensors: Annotated[
        str,
        option("--input", about="A serial device, or udp://HOST:PORT to listen on.", value="LINK"),
    ],
    output: Annotated[
        str | None,
        option(
            about="Where telemetry goes, or none. By default, to the sender of packets.",
            value="LINK",
        ),
    ] = None,
    commands: Annotated[
        str | None, option(about="Obey commands on this link, which may be --input.", value="LINK")
    ] = None,
    baud: flags.Baud = 115_200,
    out: flags.Estimates = None,
    frame: flags.OutputFrame = "itrf",
    record: Annotated[Path | None, option(about="Keep the input, for replay.", value="LOG")] = None,
    checkpoint: Annotated[
        Path | None, option(about="Resume from it, and keep it.", value="FILE")
    ] = None,
    clock: Annotated[
        Literal["wall", "packets"],
        option(about="What moves time: this computer, or the time tags."),
    ] = "wall",
    as_json: flags.AsJson = False,
) -> None:
    """Navigate live, until SIGINT or SIGTERM."""
    _on_signals(_leave)
    from sim.formats import recording
    from sim.formats.estimates import EstimateWriter
    from sim.reporting.results import Results

    from ..live import LiveLoop

    config = _with_command_link(navigator.configure(), sensors, commands)
    check_distinct([out, record, checkpoint], [navigator.config_file, navigator.initial])
    check_writable(out, record, checkpoint)
    initial = navigator.prior(config)
    with ExitStack() as stack:
        wiring = _wire(stack, sensors, output, commands, baud)
        loop = LiveLoop(config, wiring, initial, wall_clock=clock == "wall")
        resumed = _resume(stack, loop, checkpoint) if checkpoint else None
        for path in (out, record):
            if checkpoint and path and path.is_file() and path.stat().st_size:
                log.info("%s: the earlier run's is kept as %s", path, move_aside(path))
        if record:
            loop.recorder = recording.Recorder(stack.enter_context(create(record)), config)
            if resumed:
                loop.recorder.add(recording.Checkpoint(resumed))
        writer = EstimateWriter(stack.enter_context(create(out)), frame, config) if out else None
        results = Results(writer)
        _on_signals(lambda *_: setattr(loop, "stopping", True))
        log.info("ready on %s", wiring.sensors.name)
        loop.run(results.add, nanoseconds(config.tick_s), nanoseconds(config.checkpoint_interval_s))
    timing = {"deadline_misses": loop.deadline_misses, "tick_ms": loop.tick_times.percentiles_ms()}
    console.show({**results.figures(loop.core), **timing}, as_json)
