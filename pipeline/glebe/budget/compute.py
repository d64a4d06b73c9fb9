"""The budget of each system."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from glebe import columns
from glebe.budget import assumptions, rules
from glebe.budget.arrays import Lookup, add_by
from glebe.budget.detail import crop_table, site_table
from glebe.budget.plans import Terms, make_plans
from glebe.budget.rows import unroll
from glebe.budget.setting import Setting
from glebe.budget.sites import describe_sites
from glebe.budget.systems import Systems
from glebe.budget.terms import CARBON_STATE, CropBudgets, stock_change
from glebe.errors import Notes
from glebe.models.units import Array

SYSTEMS_PER_BLOCK = 16384
SOIL_CARBON_RATES = ["soc_change_kg_ha", "ghg_soil_carbon_kg_ha"]


@dataclass(frozen=True)
class Result:
    """Budgets per hectare and year.

    `rates` has a row a system; its soil-carbon change is null on organic soils. `by_crop` holds,
    for each crop, the hectares and the rates × hectares that `totals.sum_crops` turns into sums.
    `carbon_path` is the stock of all the assessed land, t C, year by year. With `detail`, `crops`
    has a row a crop of a system, `origins` says for the same rows what set each practice, and
    `sites` gives the soil and climate of each system.
    """

    rates: pd.DataFrame
    by_crop: pd.DataFrame
    carbon_path: pd.Series
    notes: Notes
    crops: pd.DataFrame | None = None
    origins: pd.DataFrame | None = None
    sites: pd.DataFrame | None = None

    @cached_property
    def summable_rates(self) -> Array:
        """`rates` with 0 for null, laid out for a product with hectares."""
        rates = np.array(self.rates.to_numpy(), order="C")
        rates[np.isnan(rates)] = 0
        return rates


def rate_names(setting: Setting) -> list[str]:
    """The published rates that this setting gives."""
    return [
        name for name in columns.RATES if setting.farm_gate is not None or "farm_gate" not in name
    ]


def compute(
    systems: Systems,
    setting: Setting,
    detail: bool = False,
    extra: Sequence[str] = (),
    derive: Callable[[CropBudgets], Terms] | None = None,
) -> Result:
    """`extra` names more terms of `CropBudgets` to average into `rates`, such as activity data.

    `derive` gives yet more rates, with a row a system; `by_crop` does not hold them.
    """
    sites = describe_sites(systems.sites, setting)
    rows, cases = unroll(systems, sites, setting)
    practices = rules.resolve(cases, setting)
    plans = make_plans(cases, practices.values, setting)

    crops = setting.parameters.crops.index
    names = list(dict.fromkeys([*rate_names(setting), "soc_assessed_share", *extra]))
    area_ha = systems.table["area_ha"].to_numpy()
    row_ha = rows.spread(area_ha / rows.length)
    means = np.empty((len(names), len(area_ha)))
    by_crop = np.zeros((len(names), len(crops)))
    path = np.zeros(int(setting.parameters.horizon_years) + 1)
    kept: list[Terms] = []
    derived: list[pd.DataFrame] = []
    for part, block in rows.blocks(SYSTEMS_PER_BLOCK):
        budgets = CropBudgets(block, sites, plans, setting)
        block_ha = block.spread(area_ha[part] / block.length)
        crop_ha = sparse.csr_array(
            (block_ha, (budgets.plan.crop, np.arange(len(block_ha)))), (len(crops), len(block_ha))
        )
        for i, name in enumerate(names):
            means[i, part] = block.mean(budgets.terms[name])
            by_crop[i] += crop_ha @ budgets.terms[name]
        state = {name: budgets.terms[name][block.starts] for name in CARBON_STATE}
        path += _stocks(state, area_ha[part], len(path), setting)
        if detail:
            kept.append(budgets.terms)
        if derive:
            derived.append(pd.DataFrame(derive(budgets)))

    rates = pd.DataFrame(means.T, columns=names, copy=False)
    rates.loc[rates["soc_assessed_share"] == 0, SOIL_CARBON_RATES] = np.nan
    rates["grass_turned_share"] = _grass_turned(systems, setting)
    if derived:
        rates = pd.concat([rates, pd.concat(derived, ignore_index=True)], axis=1)
    plan_ha = add_by(rows.plan, row_ha, len(plans))
    crop_sums = pd.DataFrame(by_crop.T, index=crops.rename("crop"), columns=names)
    crop_sums.insert(0, "area_ha", add_by(plans["crop"].to_numpy(), plan_ha, len(crops)))

    notes = assumptions.record(systems, sites, plans, plan_ha, practices, rates, setting)
    details = {}
    if detail:
        details = {
            "crops": crop_table(systems, rows, plans, kept, setting),
            "origins": practices.origins(setting).iloc[rows.plan].reset_index(drop=True),
            "sites": site_table(systems, sites),
        }
    carbon_path = pd.Series(path, name="soc_stock_t").rename_axis("year")
    return Result(rates, crop_sums[crop_sums["area_ha"] > 0], carbon_path, notes, **details)


def _stocks(state: Terms, area_ha: Array, years: int, setting: Setting) -> Array:
    stocks = (state["soc_stock_t_ha"] + stock_change(state, year, setting) for year in range(years))
    return np.array([(stock * area_ha).sum() for stock in stocks])


def _grass_turned(systems: Systems, setting: Setting) -> Array:
    """1 where an annual crop was seen after permanent grass, else 0."""
    kind = setting.parameters.crops["kind"]
    flags = pd.DataFrame({"grass": kind == "permanent_grass", "annual": kind == "annual"})
    crop = Lookup(flags, systems.crops)
    return (np.logical_or.accumulate(crop.grass, axis=1) & crop.annual).any(axis=1).astype(float)
