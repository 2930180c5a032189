"""What the pages have done to logs and the store, by the commands' own code. Each loads that when it is first used."""

from pathlib import Path

import sqlalchemy as sa

from analysis.model import RigModel
from analysis.results.tested import TestedPump
from cavwatch.rigs import open_rig
from cavwatch.storing.limits import use_limit
from cavwatch.storing.stores import chosen_runs, open_store
from config.common.words import Text
from config.run import Run
from config.schema.settings import Import
from daq.logs.sheet import unwatched
from daq.store import housekeeping
from daq.store.made import MadeRun
from dashboard.web.jobs import FirstValues, LogTable


class StoreJobs:
    def __init__(self, db: str) -> None:
        self._db = db

    def open_rig(self, path: Path) -> RigModel:
        return open_rig(path)

    def import_log(self, model: RigModel, log: Path, points: bool, again: bool) -> MadeRun:
        from cavwatch.storing.importing import import_files

        return import_files(model, [log], self._db, points, again, unwatched)[0]

    def log_table(self, log: Path, settings: Import) -> LogTable:
        from cavwatch.storing.pointing import log_table

        return log_table(log, settings)

    def first_values(self, model: RigModel, log: Path, points: bool) -> FirstValues:
        from cavwatch.storing.pointing import first_values

        return first_values(model, log, points)

    def export(self, connection: sa.Connection, run: Run, what: str, si: bool, decimal_comma: bool, path: Path) -> None:
        from daq.exports.formats import write_file
        from daq.exports.tables import TABLES

        write_file(TABLES[what](connection, [run], si), path, decimal_comma)

    def use_limit(self, path: Path, pump: TestedPump, write: bool) -> Text:
        return use_limit(path, pump, write)

    def reprocess(self, model: RigModel, run: int) -> MadeRun:
        from cavwatch.storing.reprocessing import reprocess_run

        with open_store(self._db) as database:
            return reprocess_run(model, database, str(run), unwatched)

    def delete(self, run: int) -> None:
        with open_store(self._db) as database:
            housekeeping.delete_run(database, chosen_runs(database, [str(run)])[0])

    def back_up(self, path: Path) -> None:
        with open_store(self._db) as database:
            housekeeping.back_up(database, path)
