"""Accounts for all of a pandapower network that is not read: it is refused, or named in a note."""

import re
from collections.abc import Iterator, Sequence

from intakt_design.errors import InputError
from intakt_design.text import printable
from intakt_sim.oltc.grids.grid import some_of
from intakt_sim.oltc.grids.pandapower_tables import Row, Tables
from intakt_sim.oltc.grids.pandapower_taps import follows_curves

_NEWEST_FORMAT = (3, 3)
"""Up to this one, pandapower's power flow is known to read no more than is listed here."""

_TAPS = """tap_side tap_neutral tap_min tap_max tap_pos tap_step_percent tap_step_degree
    tap_changer_type tap_phase_shifter tap_dependency_table id_characteristic_table
    tap2_changer_type pfe_kw i0_percent"""
_SECOND_TAPS = """tap2_side tap2_neutral tap2_min tap2_max tap2_pos tap2_step_percent
    tap2_step_degree tap2_phase_shifter"""
_CURVE_COLUMN = re.compile(r"tap_dependent_impedance|vk.*_percent_characteristic")
_POWERS = "bus p_mw q_mvar scaling profile"
_PHASES = "bus scaling p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar"
_WARD = "bus ps_mw qs_mvar pz_mw qz_mvar"
_READ = {
    "bus": "vn_kv",
    "switch": "bus element et closed z_ohm",
    "line": """from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km parallel
        temperature_degree_celsius alpha""",
    "impedance": "from_bus to_bus rft_pu xft_pu rtf_pu xtf_pu gf_pu bf_pu gt_pu bt_pu",
    "trafo": f"""hv_bus lv_bus vn_hv_kv vn_lv_kv vk_percent vkr_percent shift_degree parallel
        leakage_resistance_ratio_hv leakage_reactance_ratio_hv {_SECOND_TAPS} {_TAPS}""",
    "trafo3w": f"""hv_bus mv_bus lv_bus vn_hv_kv vn_mv_kv vn_lv_kv vk_hv_percent vk_mv_percent
        vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent shift_mv_degree shift_lv_degree
        tap_at_star_point loss_side {_TAPS}""",
    "ext_grid": "bus vm_pu va_degree",
    "gen": "bus p_mw vm_pu va_degree scaling slack profile",
    "load": f"""{_POWERS} const_z_percent const_i_percent const_z_p_percent const_i_p_percent
        const_z_q_percent const_i_q_percent""",
    "sgen": _POWERS,
    "storage": _POWERS,
    "motor": "bus pn_mech_mw loading_percent cos_phi efficiency_percent scaling",
    "asymmetric_load": _PHASES,
    "asymmetric_sgen": _PHASES,
    "shunt": "bus p_mw q_mvar vn_kv step max_step step_dependency_table id_characteristic_table",
    "ward": _WARD,
    "xward": f"{_WARD} r_ohm x_ohm vm_pu",
}
_INERT_COLUMN = re.compile(
    # Labels and places, pandapower's and SimBench's.
    r"name|in_service|type|std_type|zone|geo|description|voltLvl|subnet|substation|phys_type|_.*"
    # Ratings, and limits for an optimal power flow.
    r"|(min|max|sn)_.*|df|in_ka|imax_ka|controllable|slack_weight|soc_percent|oltc"
    r"|id_q_capability.*|reactive_capability_curve|curve_style"
    # Short circuits and the zero sequence.
    r"|s_sc_.*|rx(_min|_max)?|k|kappa|lrc_pu|current_source|generator_type|endtemp_degree|xn_ohm"
    r"|vector_group|(r|x|c|g|vk|vkr|mag|si|[rx]ft|[rx]tf|[gb][ft])0.*"
)
_INERT_ENTRY = re.compile(
    r"_.*|res_.*|.*std_types.*|.*_geodata|dtypes|parameters|index_names|name|(format_)?version"
    r"|(OPF_)?converged|sn_[mk]va|f_hz|user_pf_options|profiles|controller"
    r"|(shunt|trafo)_characteristic_table|characteristic|substation"
)
_IDLE_TABLE = re.compile(
    r"measurement|.*_cost|group|loadcases|.*_spline|q_capability_.*|protection"
    r"|output_writer|(bus|line|load|source)_dc"
)
"""Direct current reaches the grid only through a converter, and that is refused."""
_UNSUPPORTED = {
    "dcline": "a load and an sgen",
    "svc": "a shunt",
    "ssc": "a shunt",
    "tcsc": "an impedance",
    **dict.fromkeys(("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"), "a load or an sgen"),
}
_BUS_COLUMN = re.compile(r"(^|_)(bus|node)($|_)")
_KNOWN_OPTION = re.compile(
    # Followed, or refused where they would act.
    r"consider_line_temperature|switch_rx_ratio|voltage_depend_loads|calculate_voltage_angles"
    r"|neglect_open_switch_branches|tdpf.*|distributed_slack|enforce_[pq]_lims|run_control"
    # These choose the way to the solution.
    r"|algorithm|init.*|max_iteration|tolerance_mva|numba|lightsim2grid|recycle|v_debug"
    r"|check_connectivity|trafo_loading"
)


def account_for_leftovers(tables: Tables) -> list[str]:
    """Refuses what would change a power flow, and returns notes on the rest."""
    for table, instead in _UNSUPPORTED.items():
        for row in tables.in_service(table):
            raise row.error(f"this element is not supported; replace it with {instead}")
    _check_options(tables)
    columns = [name for table in _READ for name in _unread_columns(tables, table)]
    entries = list(_unread_entries(tables))
    if tables.version[:2] > _NEWEST_FORMAT:
        _refuse_unknown(tables, [*(e for e in entries if not _IDLE_TABLE.fullmatch(e)), *columns])
    notes = []
    if left := [*entries, *columns]:
        notes.append(f"Left out, as in pandapower's power flow: {some_of(left, 12)}.")
    if options := [name for name in tables.options.cells if not _KNOWN_OPTION.fullmatch(name)]:
        notes.append(f"These of the file's user_pf_options are not followed: {some_of(options)}.")
    if count := len(tables.in_service("controller")):
        notes.append(
            f"The file's controllers ({count:,}) are not run: what they set stays as it was saved."
        )
    return notes


def _unread_columns(tables: Tables, table: str) -> list[str]:
    rows, read = tables.in_service(table), _READ[table].split()
    curves = any(map(follows_curves, rows))
    return [
        f"{table}.{column}"
        for column in (rows[0].cells if rows else ())
        if column not in read and not _INERT_COLUMN.fullmatch(column)
        if not (curves and _CURVE_COLUMN.fullmatch(column))
        if any(row.cells[column] not in (None, "", 0) for row in rows)
    ]


def _unread_entries(tables: Tables) -> Iterator[str]:
    for name in tables.entries():
        if name in _READ or name in _UNSUPPORTED or _INERT_ENTRY.fullmatch(name):
            continue
        columns = tables.content(name)
        if columns is None:
            continue
        if not _IDLE_TABLE.fullmatch(name) and any(map(_BUS_COLUMN.search, columns)):
            raise InputError(
                f"{tables.name}: the table '{printable(name[:60])}' is unknown, and puts something "
                "on a bus; replace its rows with loads or sgens, or delete it"
            )
        yield name


def _refuse_unknown(tables: Tables, names: Sequence[str]) -> None:
    if names:
        raise InputError(
            f"{tables.name}: its format is newer than pandapower 3.5's, and what is unknown may "
            f"change the power flow: {some_of(names)}; delete that, if it does not"
        )


def _check_options(tables: Tables) -> None:
    gens, sgens = tables.in_service("gen"), tables.in_service("sgen")
    slacks = [*tables.in_service("ext_grid"), *gens, *tables.in_service("xward")]
    acts = {
        "tdpf": True,
        "distributed_slack": len(slacks) > 1,
        "enforce_p_lims": any(_beyond_limits(row, "p_mw") for row in (*gens, *sgens)),
        "enforce_q_lims": any(not row.number("slack", False) for row in gens)
        or any(_beyond_limits(row, "q_mvar") for row in sgens)
        or any(row.number("reactive_capability_curve", False) for row in sgens),
    }
    for option, would_act in acts.items():
        if would_act and tables.options.number(option, False):
            raise InputError(
                f"{tables.name}: {option} in user_pf_options is not supported; "
                f"turn it off with pandapower.set_user_pf_options(net, {option}=False)"
            )


def _beyond_limits(row: Row, column: str) -> bool:
    power = row.number(column, 0)
    return not row.number(f"min_{column}", power) <= power <= row.number(f"max_{column}", power)
