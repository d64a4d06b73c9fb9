"""Writing the GeoPackage and tables of a run into a draft folder."""

import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from glebe.budget.sequences import name_crops
from glebe.budget.setting import Setting
from glebe.budget.totals import indicators
from glebe.errors import Notes
from glebe.files import replacing
from glebe.outputs.geopackage import GEOMETRY, write_layer
from glebe.run import system_tables
from glebe.run.budgets import Budgets
from glebe.run.cache import WHOLE, Stage
from glebe.run.hashes import program_digest
from glebe.run.job import Job
from glebe.run.land import Land, Partition
from glebe.run.layers import layer_features, side_by_side, write_parcels, write_summary_layers
from glebe.run.sequences import slot
from glebe.run.totals import TERRITORY
from glebe.spatial.sequences import piece_ids, piece_outlines

SMALL_TERRITORY_PARCELS = 5000
"""Up to this many, the GeoPackage also holds the tables of systems."""

# In sizes of the `sequences` layer: its copy, the rest of this run (3) and a rerun's draft (3).
_ROOM_FOR_A_COPY = 8


def is_small(land: Land) -> bool:
    return land.plan.parcels <= SMALL_TERRITORY_PARCELS


def _sequence_tables(land: Land, setting: Setting) -> Iterator[pa.Table]:
    for part in land.parts:
        parcels, pieces = (land.sequences.read(part, table) for table in ("parcels", "pieces"))
        declared = {
            "piece_id": piece_ids(parcels, pieces),
            "parcel_id": parcels["parcel_id"].take(pieces["parcel"]),
            "area_ha": pieces["area_ha"],
            GEOMETRY: piece_outlines(parcels, pieces),
        }
        for year in land.years:
            given = (pieces[f"{name}_{year}"].cast(pa.string()) for name in ("code", "group"))
            declared[f"code_{year}"] = pc.coalesce(*given)
        for year in land.years:
            if "cover" in land.registry.fields(year):
                declared[f"cover_{year}"] = pieces[f"cover_{year}"]
        crops = name_crops(pieces.drop_columns(GEOMETRY).to_pandas(use_threads=False), setting)
        yield side_by_side(pa.table(declared), crops)


def start_geopackage(job: Job, land: Land, setting: Setting, path: Path) -> None:
    """Begin a draft with the `sequences` layer.

    No practice changes it, so a copy is kept if the disk has room to spare.
    """
    meanings = list(setting.codes.items()), setting.silage_share, job.config.method.parameters
    key = land.sequences.key, meanings, program_digest(".csv")
    stage = job.stage(slot(land.years, "sequences-layer"), key)
    kept = stage.folder / "sequences.gpkg"
    if stage.has(WHOLE):
        shutil.copyfile(kept, path)
        return
    with job.timed("Sequences layer"):
        write_layer(path, "sequences", _sequence_tables(land, setting), land.crs)
    if shutil.disk_usage(stage.folder).free >= _ROOM_FOR_A_COPY * path.stat().st_size:
        with replacing(kept) as draft:
            shutil.copyfile(path, draft)
        stage.finish(WHOLE, Notes())


def _write_tables(land: Land, budgets: Budgets, folder: Path, detail: bool) -> list[str]:
    streams = {"systems": system_tables.systems, "piece_systems": system_tables.piece_systems}
    if detail:
        streams["system_crops"] = system_tables.system_crops
    for name, stream in streams.items():
        system_tables.write_stream(folder / f"{name}.parquet", stream(land, budgets))

    assessed_ha = budgets.sums[TERRITORY]["assessed_ha"].sum()
    stock_t = budgets.total("carbon_path", land)["soc_stock_t"]
    breakdown = indicators(budgets.total("breakdown", land))
    soil_names = pd.concat({"soil_type": budgets.setting.soil_types["name"]})
    breakdown.insert(0, "label", soil_names.reindex(breakdown.index).astype("str"))
    summaries = {
        "breakdown": breakdown,
        "carbon_path": pd.DataFrame({"soc_stock_t_ha": stock_t / (assessed_ha or float("nan"))}),
    }
    for name, frame in summaries.items():
        system_tables.write_stream(folder / f"{name}.parquet", [side_by_side(frame.reset_index())])
    return list(streams)


@contextmanager
def writing_parcels(
    job: Job, land: Land, setting: Setting, budgets: Stage, path: Path
) -> Iterator[Future[None]]:
    """Write the two large layers in the background, each partition as its budgets come."""
    given_up = Event()

    def values(partition: Partition) -> pa.Table:
        budgets.wait_for(partition.name, given_up)
        return budgets.read(partition.name, "parcels")

    def write() -> None:
        start_geopackage(job, land, setting, path)
        write_parcels(path, land, values)

    with ThreadPoolExecutor(1) as beside:
        try:
            yield beside.submit(write)
        finally:
            given_up.set()


def write_results(
    job: Job, land: Land, budgets: Budgets, parcels: Future[None], path: Path, detail: bool
) -> None:
    """Write the tables beside the GeoPackage and, once it has its parcels, the other layers."""
    folder = path.parent
    with job.progress("Writing", 3) as advance, ThreadPoolExecutor(1) as beside:
        tables = beside.submit(_write_tables, land, budgets, folder, detail)
        features = layer_features(job, land, budgets.sums, partial(budgets.frame, "zone_places"))
        # SQLite has one writer.
        parcels.result()
        advance()
        write_summary_layers(path, land, features, budgets.sums, indicators)
        advance()
        for name in tables.result():
            if is_small(land):
                write_layer(path, name, [pq.read_table(folder / f"{name}.parquet")], land.crs)
        advance()
