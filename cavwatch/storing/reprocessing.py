"""A new run from a stored run's readings."""

from collections.abc import Iterator

from analysis.model import RigModel
from analysis.pipeline import OWN_EVENTS
from cavwatch.storing.new import analyse, as_recorded, new_run, summary
from config.common.errors import InputError, shown, suggest
from config.common.records import Scans
from config.common.words import Text, channel_name
from config.rig_file.load import stored_rig
from config.run import Run
from daq.logs.sheet import Progress
from daq.store import runs
from daq.store.bulk import bulk_write
from daq.store.database import Database
from daq.store.housekeeping import stored_blocks
from daq.store.made import MadeRun


def _refuse_recoding(model: RigModel, old: Run) -> None:
    """A run keeps numbers, not registers. Ignoring such a change would pass the old mistake off as corrected."""
    before = stored_rig(old.rig_file).channels
    for name, now in model.rig.measured.items():
        keys = ("table", "address", "type", "order", "bits", "field") if old.origin == "live" and now.device else ()
        if now.address is not None and any(getattr(now, key) != getattr(before[name], key) for key in keys):
            raise InputError(
                Text(
                    "{file}, [channels.{name}]: its register, type or order is not that of run {number}, and cannot "
                    "be changed afterwards. Put it back as it was, or make the channel a constant.",
                    file=model.rig.source.file,
                    name=name,
                    number=old.id,
                )
            )


def _notes(model: RigModel, old: Run) -> Iterator[Text]:
    if old.corrected:
        yield Text("It came from an export, which has values and no readings: zeros and scales were not applied.")
    # A typed reading is kept as a number in its channel's unit, even if it was typed with another.
    before = stored_rig(old.rig_file).typed
    for name, channel in model.rig.typed.items():
        if name in before and not channel.measured_in.same_as(before[name].measured_in):
            yield Text(
                "{channel}: its numbers in {old} are now taken as {new}. "
                "That is wrong for any that were typed with a unit, or as a volume and a time.",
                channel=channel_name(name),
                old=before[name].measured_in.label,
                new=channel.measured_in.label,
            )


def reprocess_run(model: RigModel, database: Database, which: str, progress: Progress) -> MadeRun:
    with database.reading() as connection:
        old = runs.find_run(connection, which)
        # What the operator did is kept. What the analysis said is found anew.
        events = [
            event for event in runs.events_of(connection, old) if not event.alarm and event.event not in OWN_EVENTS
        ]
    with bulk_write(database) as bulk:
        for name in model.rig.measured:
            if name not in old.measured:
                raise InputError(
                    Text(
                        "{file}, [channels.{name}]: run {number} has no readings of {quoted}. {fix}",
                        file=model.rig.source.file,
                        name=name,
                        number=old.id,
                        quoted=shown(name),
                        fix=suggest(name, old.measured),
                    )
                )
        model = as_recorded(model, old.rig_file.units, logged=not stored_rig(old.rig_file).typed)
        _refuse_recoding(model, old)
        columns = [old.measured.index(name) for name in model.rig.measured]
        done = 0

        def blocks() -> Iterator[Scans]:
            nonlocal done
            for block in (stored.scans for stored in stored_blocks(database, old)):
                progress((done := done + len(block)) / max(old.scans, 1))
                yield Scans(block.times, block.readings[:, columns], block.reasons[:, columns])

        source = Text("run {number}", number=old.id)
        kept = {
            key: getattr(old, key)
            for key in ("title", "operator", "notes", "details", "corrected", "point_table", "missed")
        }
        kept |= {"source": source, "simulated": old.simulated or model.rig.general.simulated}
        header = new_run(
            model, "reprocess", old.started, old.utc_offset, lesson=old.lesson, inheritance=old.inheritance, **kept
        )
        run = analyse(bulk, model, header, blocks(), events)
        bulk.add(run, events)
        made = MadeRun(run.id, summary(bulk, run, source), list(_notes(model, old)))
        bulk.show([run])
    return made
