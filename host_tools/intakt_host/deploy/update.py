"""An update from start to end: stop the board, fill a slot, verify, switch, restart, confirm."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from intakt_design.build import boot_stub, build_id, firmware_sources
from intakt_design.build.compiler import compile_sources
from intakt_design.build.footprint import footprint
from intakt_design.build.slots import ERROR
from intakt_design.build.sources import text_of
from intakt_design.component.wiring import Port
from intakt_design.errors import IntaktError
from intakt_design.profiles.profile import Profile
from intakt_design.text import printable
from intakt_host.deploy.application import (
    Application,
    Other,
    identify,
    is_moving,
    last_crash,
    wait_for_application,
)
from intakt_host.deploy.installer import Installer
from intakt_host.deploy.micropython import MicroPython
from intakt_host.deploy.plan import Plan, Survey, plan_update
from intakt_host.deploy.repl import BoardRaisedError, RawRepl
from intakt_host.deploy.stopping import stopped
from intakt_host.link import Link, LinkLostError

# In timeouts: a start that hangs takes the watchdog's 8 s, and a second boot, to roll back.
_RESTART_PATIENCE = 4


def _no_progress() -> AbstractContextManager[Callable[[float], None]]:
    return nullcontext(lambda _fraction: None)


@dataclass(frozen=True)
class Options:
    may_stop_motion: Callable[[], bool] = lambda: False
    """Asked only if equipment is moving."""
    say: Callable[[str], None] = lambda _line: None
    """Told of each stage as it begins."""
    progress: Callable[[], AbstractContextManager[Callable[[float], None]]] = _no_progress
    """Entered while files are sent. Yields what takes the fraction done."""
    verify: bool = False
    """Check the files even of a board that reports the right build."""
    in_place: bool = False


class Result(NamedTuple):
    application: Application
    plan: Plan | None
    """None if the board already ran this build, and was not stopped."""


def flash(link: Link, profile: Profile, options: Options | None = None) -> Result:
    options = options or Options()
    build = build_id(profile)
    found = _identify(link)
    if isinstance(found, Application):
        if found.is_simulated:
            raise IntaktError(
                f"{link.name} is a simulated board, which runs the source as it is; "
                "for one that can be flashed, give 'intakt serve' an --image"
            )
        if found.build == build and not options.verify:
            return Result(found, None)
    # This compiles it, so that the equipment stands still no longer than it must.
    holds_two = footprint(profile).holds_two
    if isinstance(found, Application) and is_moving(link) and not options.may_stop_motion():
        raise IntaktError(
            "equipment is in motion, so nothing was changed; wait, or give --yes to stop it"
        )

    repl = RawRepl(link)
    with stopped(repl, found) as micropython:
        port = micropython.port_for(profile)
        installer = _start_installer(repl, micropython)
        options.say(f"Building for MicroPython {micropython.release} on {micropython.chip}")
        firmware = _while_feeding(installer, lambda: _compile(profile, port, micropython))
        plan = _install(installer, firmware, options, holds_two)

    options.say("Restarting")
    running = wait_for_application(link, _RESTART_PATIENCE * repl.patience_s)
    if not running or running.build != build:
        running = _look_into_failed_start(repl, plan.slot, running, build)
    return Result(running, plan)


def _identify(link: Link) -> Application | Other:
    try:
        return identify(link, link.timeout_s / 2)
    except LinkLostError:  # It was just resetting.
        link.reconnect(link.timeout_s)
        return identify(link, link.timeout_s / 2)


def _start_installer(repl: RawRepl, micropython: MicroPython) -> Installer:
    if micropython.has_pins:
        repl.lengthen_watchdog()
        repl.soft_reset()
    return Installer(repl)


def _compile(profile: Profile, port: Port, micropython: MicroPython) -> dict[str, bytes]:
    sources = firmware_sources(profile, port)
    if not micropython.has_pins:
        sources["machine.py"] = text_of("intakt.chips.unix_machine")
    return compile_sources(sources, micropython.architecture)


def _while_feeding(
    installer: Installer, work: Callable[[], dict[str, bytes]]
) -> Mapping[str, bytes]:
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(work)
        while wait([result], timeout=1).not_done:
            installer.feed_watchdog()
        return result.result()


def _install(
    installer: Installer, firmware: Mapping[str, bytes], options: Options, holds_two: bool
) -> Plan:
    survey = installer.survey()
    plan = plan_update(survey, firmware, boot_stub(), options.in_place)
    if plan.needed_blocks > survey.free_blocks and survey.seals and not holds_two:
        options = replace(options, in_place=True)
        plan = plan_update(survey, firmware, boot_stub(), in_place=True)
        options.say("This chip's disk cannot hold two firmwares, so the old one is replaced")
    if plan.needed_blocks > survey.free_blocks:
        raise _disk_full(survey, plan, options)
    try:
        _send(installer, plan, options)
        if plan.switch:
            options.say("Verifying")
            _verify(installer, plan)
            installer.apply(plan.switch)
    except BoardRaisedError as error:
        if error.exception.startswith("OSError") and {"28", "ENOSPC"} & {*error.exception.split()}:
            raise _disk_full(survey, plan, options) from error
        raise IntaktError(
            f"the board could not store the update ({error.exception}); "
            "try again, or with another cable"
        ) from error
    return plan


def _send(installer: Installer, plan: Plan, options: Options) -> None:
    sizes = [len(step.content) for step in plan.fill if step.action == "write"]
    if sizes:
        options.say(
            f"Sending {len(sizes)} of {len(plan.expected)} files, {sum(sizes) / 1024:.1f} KB"
        )
    else:
        options.say("Nothing to send: the board holds every file")
    with options.progress() as advance:
        installer.apply(plan.fill, advance)


def _verify(installer: Installer, plan: Plan) -> None:
    stored = installer.entries(plan.slot)
    for path, entry in plan.expected.items():
        if stored.get(path) != entry:
            raise IntaktError(
                f"{path} does not read back as it was sent, so the update was not switched on; "
                "try again, and suspect the board's flash memory if it happens twice"
            )


def _disk_full(survey: Survey, plan: Plan, options: Options) -> IntaktError:
    free_kb, needed_kb = (
        blocks * survey.block_size // 1024 for blocks in (survey.free_blocks, plan.needed_blocks)
    )
    figures = f" ({free_kb} KB free, {needed_kb} KB needed)" if needed_kb > free_kb else ""
    other_mend = ", or give --in-place to replace the old firmware with no way back"
    return IntaktError(
        f"the board's disk is too full{figures}; remove some of your files from it"
        + (other_mend if survey.seals and not options.in_place else "")
    )


def _look_into_failed_start(
    repl: RawRepl, slot: str, running: Application | None, build: str
) -> Application:
    """Fetch the reason that the boot stub leaves in the slot. That takes one more restart.

    The restart may itself be the mend: an application can have been due a maintenance boot.
    """
    reason = ""
    with suppress(IntaktError):
        reason = last_crash(repl.link) if running else ""
        if not (running and is_moving(repl.link)):
            with stopped(repl, running or Other.UNKNOWN), suppress(BoardRaisedError):
                stored = repl.run(f"print(open('{slot}/{ERROR}').read(200))")
                reason = printable(stored.decode(errors="replace").strip())
            running = wait_for_application(repl.link, _RESTART_PATIENCE * repl.patience_s)
    if running and running.build == build:
        return running
    cause = f" ({reason})" if reason else ""
    outcome = f", and the board went back to build {running.build}" if running else ""
    mend = "check the profile against the board"
    if not reason and not running:
        mend = "if its maintenance pin is low, release it and reset the board"
    raise IntaktError(f"the new firmware did not start{cause}{outcome}; {mend}")
