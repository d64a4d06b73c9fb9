"""A first look at the whole territory, for what no one partition can settle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from glebe.budget import codes, farm_gate, farm_types, herds, rules
from glebe.budget.plans import make_plans
from glebe.budget.rows import unroll
from glebe.budget.setting import Setting
from glebe.budget.sites import describe_sites
from glebe.budget.systems import build_systems
from glebe.errors import Faults, Notes
from glebe.parameters import rpg

FIRST_YEAR_WITHOUT_COVERS = 2025
MOST_RULES_NAMED = 20
SAMPLE_CELLS = 3000
# Each practice that names something, and the share without which it does nothing.
_SHARES = {"cover": "cover_share", "organic": "organic_share", "fertiliser_2": "fertiliser_2_share"}
_YIELD_FACTORS = ("water_yield_factor", "irrigation_yield_factor", "waterlogging_yield_factor")
_WHY_IDLE = (
    {name: f"{share} is 0" for name, share in _SHARES.items()}
    | {share: f"{name} is none" for name, share in _SHARES.items()}
    | dict.fromkeys(_YIELD_FACTORS, "potential_yield_t_ha is not given")
)


@dataclass(frozen=True)
class Practised:
    """What the rules do on some land. `idle` lists (rule, column) that have no effect there."""

    used_rules: np.ndarray
    effective: set[tuple[int, str]]
    idle: set[tuple[int, str]]
    farm_types: set[str]
    herd_land: pd.DataFrame | None


@dataclass(frozen=True)
class Survey:
    """`declared` gives hectares by year, code and crop; `covers`, by year and cover code."""

    declared: pd.DataFrame
    covers: pd.DataFrame
    crop_mix: pd.DataFrame
    practised: Practised | None


def survey(
    pieces: pd.DataFrame, cells: pd.DataFrame, setting: Setting, seen: Practised | None = None
) -> Survey:
    """`seen` is what the rules did on other land."""
    declared, covers = [], []
    for year in setting.years:
        number, found = codes.declarations(pieces, year, setting)
        area_ha = np.bincount(number, pieces["area_ha"])
        declared.append(pd.DataFrame({**found, "year": year, "area_ha": area_ha}))
        cover = pieces.reindex(columns=[f"cover_{year}"]).iloc[:, 0].rename("cover")
        covers.append(
            pieces["area_ha"].groupby(cover, observed=True).sum().reset_index().assign(year=year)
        )

    mix = pd.DataFrame({"forage": [], "all": []})
    if setting.farm_types is None and (farm_types.farms_of(pieces) != -1).any():
        crops = codes.read_histories(pieces, setting).with_maize(
            setting, setting.silage_share > 0.5
        )
        mix = farm_types.crop_mix(pieces, crops, setting)
    practised = None
    if _has_practices(setting) and mix.empty:
        practised = (
            _if_enough(seen, setting)
            or _enough_from_sample(pieces, cells, setting)
            or _practise(pieces, cells, setting)
        )
    return Survey(pd.concat(declared), pd.concat(covers), mix, practised)


def _needs_all_land(setting: Setting) -> bool:
    return setting.herds is not None or setting.farm_gate is not None


def _if_enough(found: Practised | None, setting: Setting) -> Practised | None:
    """Once every rule is seen to act, the rest of the land has nothing to add."""
    if found is None or _needs_all_land(setting):
        return None
    return found if found.used_rules.all() and found.idle <= found.effective else None


def _enough_from_sample(
    pieces: pd.DataFrame, cells: pd.DataFrame, setting: Setting
) -> Practised | None:
    if len(cells) < 2 * SAMPLE_CELLS or _needs_all_land(setting):
        return None
    sample = cells.iloc[:: len(cells) // SAMPLE_CELLS].reset_index(drop=True)
    own = pieces.iloc[sample["piece"]].reset_index(drop=True)
    return _if_enough(_practise(own, sample.assign(piece=sample.index), setting), setting)


def _has_practices(setting: Setting) -> bool:
    return len(setting.rules) > 0 or _needs_all_land(setting)


def _practise(pieces: pd.DataFrame, cells: pd.DataFrame, setting: Setting) -> Practised:
    setting = replace(setting, stocking=None)
    systems = build_systems(pieces, cells, setting)
    sites = describe_sites(systems.sites, setting)
    rows, cases = unroll(systems, sites, setting)
    practices = rules.resolve(cases, setting)

    land = None
    if setting.herds is not None:
        plans = make_plans(cases, practices.values, setting)
        per_ha = {
            "grass_ha": plans["grazed"] & plans["grazing_n_kg_ha"].isna(),
            "manure_n_kg": plans["manure_n_kg_ha"],
        }
        means = pd.DataFrame(
            {name: rows.mean(v.to_numpy()[rows.plan]) for name, v in per_ha.items()}
        )
        place = herds.herd_ids(sites, setting).astype("str").to_numpy()[systems.site]
        land = means.mul(systems.table["area_ha"], axis=0).groupby(place).sum()
    effective, idle = effects(practices)
    return Practised(practices.used, effective, idle, set(sites["farm_type"].unique()), land)


def effects(practices: rules.Resolved) -> tuple[set[tuple[int, str]], set[tuple[int, str]]]:
    """The cells of rules that act, and those that an earlier `none` or share of 0 makes idle."""
    values, rule = practices.values, practices.rule
    effective: set[tuple[int, str]] = set()
    idle: set[tuple[int, str]] = set()
    for name, share in _SHARES.items():
        is_named, has_share = values[name] >= 0, values[share] > 0
        for column, other, stated in ((name, share, is_named), (share, name, has_share)):
            own = stated & (rule[column] >= 0)
            effective |= {
                (row, column) for row in rule[column][own & is_named & has_share].unique()
            }
            blocked = own & (is_named != has_share) & (rule[other] < rule[column])
            idle |= {(row, column) for row in rule[column][blocked].unique()}
    has_potential = values["potential_yield_t_ha"].notna()
    for column in _YIELD_FACTORS:
        own = (rule[column] >= 0) & (values[column] != 1)
        effective |= {(row, column) for row in rule[column][own & has_potential].unique()}
        idle |= {(row, column) for row in rule[column][own & ~has_potential].unique()}
    return effective, idle


def settle(setting: Setting, surveys: Sequence[Survey], notes: Notes) -> Setting:
    """The setting, completed from the surveys of all partitions.

    Where farms take their type from their crop mix, rules and herds can only be surveyed once
    that is known: survey and settle again until the setting is `settled`.
    """
    mixes = [survey.crop_mix for survey in surveys if len(survey.crop_mix)]
    if mixes:
        mix = pd.concat(mixes).groupby(level=0).sum()
        setting = replace(setting, farm_types=farm_types.by_crop_mix(mix, setting))
        if _has_practices(setting):
            return setting
    if not surveys:
        return replace(setting, settled=True)

    faults = Faults()
    declared = pd.concat([survey.declared for survey in surveys], ignore_index=True)
    _check_codes(declared, setting, notes, faults)
    _flag_empty_years(declared, notes)
    _flag_breaks(declared, pd.concat([survey.covers for survey in surveys]), setting, notes)
    practised = [survey.practised for survey in surveys if survey.practised]
    if practised:
        check_rules(practised, setting, notes)
    if setting.farm_gate is not None:
        with faults.catch():
            on_land = set().union(*(part.farm_types for part in practised))
            farm_gate.check_covers(on_land, setting, notes)
    if setting.herds is not None:
        land = pd.concat([part.herd_land for part in practised]).groupby(level=0).sum()
        with faults.catch():
            setting = replace(setting, stocking=herds.stock(land, setting, notes))
    faults.raise_if_any()
    return replace(setting, settled=True)


def _check_codes(declared: pd.DataFrame, setting: Setting, notes: Notes, faults: Faults) -> None:
    declared = declared.assign(name=declared["code"].fillna(declared["group"]))
    remedy = 'Give each its crop in [parcels.codes], as in XYZ = "winter_wheat", or "outside"'
    for year, rows in declared.groupby("year"):
        # In earlier years a blank is land that was not yet declared; in the last it is a parcel.
        blank = (rows["crop"] == codes.UNDECLARED) & (year == setting.years[-1])
        unknown = rows[(rows["crop"] == codes.UNKNOWN) | blank]
        if unknown.empty:
            continue
        area_ha = unknown.groupby(unknown["name"].fillna("(blank)"))["area_ha"].sum()
        listed = ", ".join(f"{code} ({ha:.1f} ha)" for code, ha in area_ha.nlargest(12).items())
        share = area_ha.sum() / rows["area_ha"][(rows["crop"] != codes.UNDECLARED) | blank].sum()
        notes.count(f"unknown_codes_{year}_ha", area_ha.sum())
        if share > setting.max_unknown_share:
            faults.add(
                setting.file,
                f"parcels of {year}",
                f"Unknown crop codes cover {share:.0%} of the area, more than the "
                f"{setting.max_unknown_share:.0%} of parcels.max_unknown_share: {listed}",
                remedy,
            )
        else:
            notes.warn(f"Unknown crop codes in {year} are not assessed: {listed}. {remedy}.")
    seen = set(declared["name"].dropna()) | set(declared["group"][declared["crop"] < 0].dropna())
    if unused := sorted({code for _, code in setting.codes} - seen):
        notes.warn(
            f"[parcels.codes] names {', '.join(unused)}, which no parcel goes by. A group serves "
            "only where a parcel has no known code."
        )


def _flag_empty_years(declared: pd.DataFrame, notes: Notes) -> None:
    area_ha, year = declared["area_ha"], declared["year"]
    blank_ha = area_ha.where(declared["crop"] == codes.UNDECLARED, 0)
    shares = blank_ha.groupby(year).sum() / area_ha.groupby(year).sum()
    for empty_year, share in shares[shares > 0.5].items():
        notes.warn(
            f"{share:.0%} of the land has no crop code in {empty_year}, a year that is left out of "
            "its sequences. Check that this year's file covers the territory and has its codes."
        )


def _flag_breaks(
    declared: pd.DataFrame, covers: pd.DataFrame, setting: Setting, notes: Notes
) -> None:
    """Changes in the registry that could pass for changes in the fields."""
    p, years = setting.parameters, setting.years
    if len(years) == 1:
        notes.warn(
            "There is only one year of parcels, so each crop is taken to follow itself. Add "
            "earlier years: residues, doses, nitrate and soil carbon depend on the rotation."
        )
    maize = declared[declared["code"].notna() & (declared["crop"] != codes.UNKNOWN)]
    merged = [
        year
        for year, code in maize[["year", "code"]].drop_duplicates().itertuples(index=False)
        if p.rpg.crop(year, code) == rpg.UNSPLIT_MAIZE and not setting.crop_set_for(year, code)
    ]
    if merged:
        notes.warn(
            f"Break in the series: in {', '.join(map(str, sorted(set(merged))))} grain and silage "
            "maize share one code. They are told apart by `precision`, else by the piece's earlier "
            f"maize, else {setting.silage_share:.0%} is taken as silage (parcels.silage_share)."
        )
    if late := [year for year in years if year >= FIRST_YEAR_WITHOUT_COVERS > years[0]]:
        notes.warn(
            f"Break in the series: the registry declares no cover from {late[0]} on, so those "
            "years take theirs from the rules alone."
        )
    unknown = (
        covers[[p.rpg.cover(code) is None for code in covers["cover"]]] if len(covers) else covers
    )
    if len(unknown):
        area_ha = unknown.groupby(unknown["cover"].astype("str"))["area_ha"].sum().nlargest(12)
        listed = ", ".join(f"{code} ({ha:.1f} ha)" for code, ha in area_ha.items())
        notes.warn(f"Unknown cover codes are ignored: {listed}.")


def check_rules(practised: list[Practised], setting: Setting, notes: Notes) -> None:
    origins = setting.rules["origin"].to_numpy()
    used = pd.Series(np.any([part.used_rules for part in practised], axis=0))
    # One row of a workbook may make several rules.
    unused = used.groupby(origins, sort=False).any().loc[lambda hit: ~hit].index
    for origin in unused[:MOST_RULES_NAMED]:
        notes.warn(f"{origin}: this rule selects nothing in the territory.")
    if len(unused) > MOST_RULES_NAMED:
        notes.warn(f"{len(unused) - MOST_RULES_NAMED} more rules select nothing in the territory.")

    effective = set().union(*(part.effective for part in practised))
    idle = sorted(set().union(*(part.idle for part in practised)) - effective)
    for row, column in idle[:MOST_RULES_NAMED]:
        notes.warn(
            f"{origins[row]}: {column} has no effect, as {_WHY_IDLE[column]} there. Set both."
        )
