"""Runs a study from the command line's options, and saves a strategy's settings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from intakt import VERSION
from intakt.oltc.remote_meters import RemoteMeters
from intakt.oltc.rows import Settings
from intakt_design.errors import InputError
from intakt_design.files.clashes import require_distinct, require_no_input
from intakt_design.files.options import SheetOptions
from intakt_design.files.output import write_atomically
from intakt_design.parameters import raw_changes
from intakt_host.commands.oltc.study_pages import Findings, Saved, show
from intakt_host.commands.oltc.study_request import MOST_DAYS, Request
from intakt_host.terminal import progress
from intakt_sim.oltc.grids.load_log import LoggedNetwork
from intakt_sim.oltc.grids.meter_sites import place_meters
from intakt_sim.oltc.grids.network import GridNetwork, Network
from intakt_sim.oltc.grids.shapes import DAY_S, STEP_S
from intakt_sim.oltc.plants.readings import meter_settings
from intakt_sim.oltc.study.comparison import Comparison, Strategy, as_relay, compare, online
from intakt_sim.oltc.study.firmware import commissioned
from intakt_sim.oltc.study.link import NO_LINK
from intakt_sim.oltc.study.logged_year import LoggedYear, band_kept
from intakt_sim.oltc.study.pace import Pace, choose_pace
from intakt_sim.oltc.study.saving import restored, restored_meters, saved_text
from intakt_sim.oltc.study.year import Year, tabulate
from intakt_sim.scenario import Context

__all__ = ["Request", "run_study"]

_MOST_HOPELESS = 0.02


def run_study(request: Request, sheet: SheetOptions, as_json: bool, out: Path | None) -> None:
    try:
        changes = raw_changes(Settings, request.settings)
    except InputError as error:
        raise InputError(f"--set: {error}") from None
    save = Path(request.save) if request.save else None
    reports = [out / "study.json", out / "study.html"] if out else []
    require_distinct(*(("the report", path) for path in reports), ("--save", save))
    with progress("study") as advance:
        network = request.plant().build(Context(sheet=sheet), request.seed)
        require_no_input(*reports, save)
        study = _Study(request, network, changes)
        comparison = study.compare(advance)
        saved = study.save(comparison, save) if save else None

    findings = Findings(
        study.request, study.conditions, network, comparison, saved, study.notes, study.sites
    )
    show(findings, as_json, out)


class _Study:
    def __init__(self, request: Request, network: Network, changes: dict[str, int]) -> None:
        self._network, self._changes = network, changes
        self.notes = list(network.notes)
        self._network_band = self._band = request.limits
        if isinstance(network, LoggedNetwork) and network.busbar_alone:
            self._band = self._band if request.band else band_kept(network)
            self.notes[:0] = self._about_the_busbar(bool(request.band))
        self.request = replace(request, band=self._band)
        days = request.days or network.span_s / DAY_S
        if days > MOST_DAYS:
            raise InputError(f"the grid's data lasts over {MOST_DAYS:,} days; give --days")
        self._pace = pace = choose_pace(network.times, days, request.pace)
        self.conditions = self.request.conditions(pace, isinstance(network, LoggedNetwork))
        self._link = link = request.link(pace)
        self._regulator = commissioned(network, self._network_band, link.settings | changes)
        self.sites = place_meters(network, request.meters) if request.meters else None
        self._meters: RemoteMeters | None = None
        if self.sites:
            self._meters = RemoteMeters(len(self.sites.nodes))
            self._meters.apply(**meter_settings(self.sites, self._regulator))
            self.notes.insert(0, self.sites.note)
        self.notes[:0] = filter(None, [pace.note or _about_delays(pace)])

    def compare(self, advance: Callable[[float], None]) -> Comparison:
        network, pace = self._network, self._pace
        if isinstance(network, LoggedNetwork):
            return self._compare_on_log(network)
        assert isinstance(network, GridNetwork)
        if pace.averages:
            network = network.following(pace.averaged(network.grid.shapes))
        nodes = self.sites.nodes if self.sites else ()
        year = tabulate(
            network, self._band, pace.steps, lambda x: advance(0.6 * x), pace.step_s, nodes
        )
        return self._compare(self._metered(year), from_any_tap=bool(self.request.save))

    def save(self, comparison: Comparison, path: Path) -> Saved:
        name = self.request.strategy or (
            "fixed_tuned" if self._network.busbar_alone else "ldc_tuned"
        )
        relay, network = comparison.strategies[name].relay, self._network
        regulator = as_relay(self._regulator, relay) if relay else self._regulator
        amperes = self.request.ct or network.rated_mva / network.mva_at(1)
        bases = f"100 % is {network.rated_kv:g} kV and {amperes:,.0f} A."
        if regulator.settings.ldc_mode and not self.request.ct:
            bases += " If the board's ct.primary is another current, give it with --ct."
        heading = f"{name}, from a study of {self.request.grid} by intakt {VERSION}"
        comments = [heading, self.conditions, bases]
        sites = None if relay else self.sites
        comments += [sites.note] if sites else []
        text = saved_text(regulator, self._changes, comments, self._meters if sites else None)
        year = comparison.year if relay else comparison.made_up or comparison.year
        read_back = restored(text, network.highest_tap - network.lowest_tap + 1)
        meters = restored_meters(text, len(sites.nodes)) if sites else None
        link = NO_LINK if relay else self._link
        rerun, _ = online(year, read_back, link, self.request.seed, meters)
        write_atomically(path, text)
        note = (
            f"{path} holds {name} for 'intakt set --restore'. 'As saved' is that file, run through "
            f"the firmware with its delays and limits. In it, {bases}"
        )
        if comparison.year.hopeless_steps() > _MOST_HOPELESS * self._pace.steps:
            note += " Where no tap holds the band the tuning has no aim, so widen --band first."
        label = f"{name}, as saved" + " (illustration)" * (year is comparison.made_up)
        return Saved(name, rerun.score, label, note)

    def _compare(
        self, year: Year, made_up: Year | None = None, *, from_any_tap: bool
    ) -> Comparison:
        link, seed = self._link, self.request.seed
        return compare(year, self._regulator, link, seed, made_up, from_any_tap, self._meters)

    def _metered(self, year: Year) -> Year:
        network, ct = self._network, self.request.ct
        return year.rebased(network.rated_mva / network.mva_at(ct)) if ct else year

    def _compare_on_log(self, network: LoggedNetwork) -> Comparison:
        logged = LoggedYear(network, self._pace)
        year, made_up = self._metered(logged.tabulate(self._band)), None
        if network.busbar_alone:
            far_end = LoggedYear(network.with_made_up_far_end(), self._pace)
            made_up = self._metered(far_end.tabulate(self._network_band))
        self.notes += filter(None, [logged.note, "The losses are the transformer's alone."])
        comparison = self._compare(year, made_up, from_any_tap=True)
        if network.logged_operations is None:
            return comparison
        taps = logged.old_taps()
        score = replace(year.score(taps), operations=logged.old_operations())
        return replace(comparison, logged=Strategy(taps, score))

    def _about_the_busbar(self, band_was_given: bool) -> list[str]:
        low, high = self._network_band
        return [
            "The band is held at the busbar alone, so it must leave room for the feeders' drops."
            if band_was_given
            else "The band is where the log's busbar stayed 99 % of the time, so that the network "
            "sees no new voltages. If it has more room, give the busbar's own limits with --band.",
            "The learner needs remote voltages. Its illustration reads a far end that is made up, "
            f"in a band of {low:g} to {high:g} pu, and cannot be compared with the other rows.",
        ]


def _about_delays(pace: Pace) -> str:
    text = "At this pace the delays matter, so the fixed rivals are run through the firmware too."
    return text if pace.step_s < STEP_S else ""
