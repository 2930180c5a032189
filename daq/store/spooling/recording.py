"""Storing live runs so that the recorder never waits: the spool first, the database when it can.

Two threads work on the runs' backlogs, and each goes on after any fault. The spool's thread seals a batch five times a
second and syncs it. The store's thread delivers; it also seals, should the other hang. `problem` looks at how long
batches have waited, not at the threads, so it is true however they fail.
"""

import contextlib
import errno
import shutil
import threading
import time
from collections.abc import Callable

from config.common import log, system
from config.common.errors import CavwatchError, InputError
from config.common.words import NOTHING, Text, sentences, text_of
from config.run import Run
from daq.store.address import Address
from daq.store.database import Database
from daq.store.housekeeping import put_back
from daq.store.spooling.backlog import Backlog
from daq.store.spooling.recovery import recover

SEAL_EVERY = 0.2  # s: with the sync, this bounds what a kill or a power cut takes
_RETRY_EVERY = 2.0
_SLOW = 3.0
_PATIENCE = 2.0  # s for a lock: many turns of a long write, even on a slow PC
_LONGEST_PAUSE = 10.0  # s of silence in a transaction, after which a server lets go of our locks
_GIVE_UP_CONNECTION = 20.0  # s without an answer from a server
_NOTICE = 10.0  # s for which a mended fault stays an alarm
_LOW_DISK = 200_000_000  # bytes: about a day at 10 Hz
_LAST_TRY = 8.0


def _spool_problem(error: OSError) -> Text:
    problem = Text("The spool cannot be written ({cause}).", cause=error.strerror or error)
    if system.is_held(error):
        return sentences(problem, Text("Let the virus scanner leave its folder alone."))
    if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return sentences(problem, Text("Free some disk space."))
    return problem


class Recording:
    def __init__(self, address: Address, say: Callable[[Text], None]) -> None:
        """It makes no query. `answered` is set once the store has been tried."""
        self._address, self._say = address, say
        self._database = self._connect()
        self._database.check_place()
        self.answered = threading.Event()
        self.refusal: InputError | None = None  # of a store that can never work, said at the first try
        self._backlogs: list[Backlog] = []
        self._database_error = self._disk_error = self._low_disk = NOTHING
        self._notice = (NOTHING, 0.0)  # and until when
        self._closing, self._sealed = threading.Event(), threading.Event()
        self._spooler = threading.Thread(target=self._keep_spooling, name="spool", daemon=True)
        self._deliverer = self._start_delivering()

    def _connect(self) -> Database:
        return Database(self._address, patience=_PATIENCE, longest_pause=_LONGEST_PAUSE)

    def _start_delivering(self) -> threading.Thread:
        thread = threading.Thread(target=self._keep_delivering, args=(self._database,), name="store", daemon=True)
        thread.start()
        return thread

    def begin(self, run: Run) -> Backlog:
        """Ends the run before it, if there is one."""
        backlog = Backlog(run, self._address)
        if not self._spooler.ident:
            try:
                backlog.claim()
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EFBIG):
                    fix = Text("Name a store in a folder of yours with --db, or set CAVWATCH_SPOOL to one.")
                    why = Text("{path}: cannot be written: {cause}.", path=self._address.spool, cause=error.strerror)
                    raise InputError(sentences(why, fix)) from None
            self._spooler.start()
        for earlier in list(self._backlogs):
            earlier.end()
        self._backlogs.append(backlog)
        return backlog

    @property
    def problem(self) -> Text:
        """The message of the `storage` alarm; empty while all is well."""
        backlogs = list(self._backlogs)
        away, disk = self._database_error, self._disk_error
        if not away and any(backlog.database_lag > _SLOW for backlog in backlogs):
            away = Text("The database is slow to answer.")
        if not disk and any(backlog.spool_lag > _SLOW for backlog in backlogs):
            disk = Text("The spool's disk does not answer.")
        if disk and away:
            return sentences(disk, away, Text("Scans are kept in memory for ten minutes, and then lost."))
        if disk:
            return sentences(disk, Text("The database has the scans."))
        if away:
            return sentences(away, Text("The scans are safe in the spool, and will follow."))
        notice, until = self._notice
        return notice if time.monotonic() < until else self._low_disk

    def _keep_spooling(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(SEAL_EVERY)
            try:
                self._seal()
                for backlog in list(self._backlogs):
                    backlog.write_spool()
                self._disk_error = NOTHING
                self._check_disk()
            except OSError as error:
                is_passing = system.is_held(error) and all(b.spool_lag <= _SLOW for b in list(self._backlogs))
                self._disk_error = NOTHING if is_passing else _spool_problem(error)
            except Exception as error:
                self._disk_error = log.fault(Text("The spool cannot be written"), error)
            self._sealed.set()
            self._replace_dead_connection()

    def _seal(self) -> None:
        for backlog in list(self._backlogs):
            backlog.seal()

    def _check_disk(self) -> None:
        with contextlib.suppress(OSError):
            free = min(shutil.disk_usage(place).free for place in (self._address.spool, self._address.path) if place)
            low = free < _LOW_DISK * (1.1 if self._low_disk else 1)
            warning = Text("The disk is nearly full: {size:.0f} MB are left. Free some space.", size=free / 1e6)
            self._low_disk = warning if low else NOTHING

    def _replace_dead_connection(self) -> None:
        """A proxy can keep a connection open that leads nowhere. The batches' numbers make a second thread harmless."""
        silent = time.monotonic() - self._database.last_active > _GIVE_UP_CONNECTION
        waiting = any(backlog.database_lag > _GIVE_UP_CONNECTION for backlog in list(self._backlogs))
        if silent and waiting and not self._address.path:
            log.note("The database does not answer, so a new connection is made.")
            self._database = self._connect()
            self._deliverer = self._start_delivering()

    def _open(self, database: Database) -> None:
        try:
            database.prepare()
            database.check_sound()
        except InputError as error:
            if not self.answered.is_set():
                self.refusal = error
            raise
        finally:
            self.answered.set()
        for message in recover(database):
            self._say(message)

    def _put_back_if_moved(self, database: Database) -> None:
        if database.was_moved:
            self._notice = (put_back(database), time.monotonic() + _NOTICE)
            self._say(self._notice[0])

    def _deliver(self, database: Database) -> None:
        self._put_back_if_moved(database)
        for backlog in list(self._backlogs):
            backlog.deliver(database)
            if backlog.done:
                self._put_back_if_moved(database)
                database.make_whole(wait=False)
                backlog.close()
                self._backlogs.remove(backlog)

    def _keep_delivering(self, database: Database) -> None:
        is_open = False
        while database is self._database and not self.refusal:
            closing = self._closing.is_set()
            try:
                if not is_open:
                    self._open(database)
                    is_open = True
                if not self._sealed.wait(0 if closing else 2 * SEAL_EVERY) or closing:
                    self._seal()
                self._sealed.clear()
                self._deliver(database)
                self._note(NOTHING)
            except Exception as error:  # whatever it is, the spool keeps the test
                is_ours = isinstance(error, CavwatchError)
                self._note(text_of(error) if is_ours else log.fault(Text("Storing failed"), error))
                if closing or self.refusal:
                    break
                self._closing.wait(_RETRY_EVERY)
            if closing and not self._backlogs:
                break
        database.close()

    def _note(self, error: Text) -> None:
        if bool(error) != bool(self._database_error) and not self.refusal:
            self._say(sentences(error, Text("Recording goes on.")) if error else Text("The database is back."))
        self._database_error = error

    def close(self, broken: bool = False) -> None:
        """`broken`: the run ended in a crash. Nothing here waits for a disk or a server that hangs."""
        for backlog in list(self._backlogs):
            backlog.end(broken)
        self._seal()
        self._closing.set()
        if self._spooler.ident:
            self._spooler.join(_SLOW)
        # A long backlog gets its time for as long as it moves.
        progress = None
        while self._deliverer.is_alive() and progress != (progress := [b.stored for b in list(self._backlogs)]):
            self._deliverer.join(_LAST_TRY)
        for backlog in list(self._backlogs):
            if self.refusal:
                backlog.discard()
                continue
            backlog.close()
            if backlog.lost:
                rest = Text("What the spool has follows with the next command.")
            else:
                rest = Text("The rest is in the spool, and follows with the next command.")
            self._say(sentences(Text("The database did not take the whole run."), rest))
