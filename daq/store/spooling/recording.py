"""Storing live runs so that the recorder never waits: the spool first, the database when it can."""

import contextlib
import errno
import shutil
import threading
from collections.abc import Callable

from config.errors import CavwatchError, InputError
from daq.store.address import Address
from daq.store.database import Database, UnavailableError
from daq.store.runs import Run
from daq.store.spooling.backlog import Backlog
from daq.store.spooling.recovery import recover

SEAL_EVERY = 0.2  # s: with the sync, this bounds what a kill or a power cut takes
_RETRY_EVERY = 2.0
_SLOW = 3.0
_LOW_DISK = 200_000_000  # bytes: about a day at 10 Hz
_LAST_TRY = 8.0


class Recording:
    def __init__(self, address: Address, say: Callable[[str], None]) -> None:
        """Raises InputError for a store that can never work. One that is merely away is no reason to wait."""
        self._database = Database(address, patience=1.0)
        self._say = say
        self._backlogs: list[Backlog] = []
        self._error = self._low_disk = ""
        self._ready = False
        self._closing, self._sealed = threading.Event(), threading.Event()
        self._all_sealed = False
        try:
            self._database.prepare()
            self._database.check_sound()
        except UnavailableError as error:
            self._note(error)
        self._sealer = threading.Thread(target=self._keep_sealing, name="spool", daemon=True)
        self._deliverer = threading.Thread(target=self._keep_delivering, name="store", daemon=True)

    def begin(self, run: Run) -> Backlog:
        """Ends the run before it, if there is one."""
        backlog = Backlog(run, self._database.address.spool)
        first = not self._sealer.ident
        if first:
            try:
                backlog.claim()
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EFBIG):
                    place = self._database.address.spool
                    fix = "Name a store in a folder of yours with --db, or set CAVWATCH_SPOOL to one."
                    raise InputError(f"{place}: cannot be written: {error.strerror}. {fix}") from None
                backlog.disk_error = error.strerror or str(error)
        for earlier in list(self._backlogs):
            earlier.ended = True
        self._backlogs.append(backlog)
        if first:
            self._sealer.start()
            self._deliverer.start()
        return backlog

    @property
    def problem(self) -> str:
        """The message of the `storage` alarm; empty while all is well."""
        backlogs = list(self._backlogs)
        disk = next((backlog.disk_error for backlog in backlogs if backlog.disk_error), "")
        slow = any(backlog.seconds_behind > _SLOW for backlog in backlogs)
        away = self._error or ("The database is slow to answer." if slow else "")
        if disk:
            fate = "Scans are kept in memory for ten minutes, and then lost." if away else "The database has the scans."
            return f"The spool cannot be written ({disk}). {fate} Free some disk space."
        return f"{away} The scans are safe in the spool, and will follow." if away else self._low_disk

    def _note(self, error: Exception | None) -> None:
        text = "" if error is None else self._database.address.scrubbed(str(error))
        if bool(text) != bool(self._error):
            self._say(f"{text} Recording goes on, into the spool." if text else "The database is back.")
        self._error = text

    def _check_disk(self) -> None:
        address = self._database.address
        with contextlib.suppress(OSError):
            free = min(shutil.disk_usage(place).free for place in (address.spool, address.path) if place)
            low = free < _LOW_DISK * (1.1 if self._low_disk else 1)
            self._low_disk = f"The disk is nearly full: {free / 1e6:.0f} MB are left. Free some space." if low else ""

    def _keep_sealing(self) -> None:
        while not self._all_sealed:
            self._check_disk()
            closing = self._closing.wait(SEAL_EVERY)
            for backlog in list(self._backlogs):
                backlog.seal()
            self._all_sealed = closing
            self._sealed.set()

    def _deliver(self) -> None:
        if not self._ready:
            self._database.prepare()
            for message in recover(self._database):
                self._say(message)
            self._ready = True
        for backlog in list(self._backlogs):
            backlog.deliver(self._database)
            if backlog.done:
                backlog.close()
                self._backlogs.remove(backlog)

    def _keep_delivering(self) -> None:
        while True:
            last = self._all_sealed
            self._sealed.clear()
            try:
                self._deliver()
                self._note(None)
            except Exception as error:  # whatever it is, the spool keeps the test
                self._note(error if isinstance(error, CavwatchError) else CavwatchError(f"Storing failed: {error!r}."))
                self._closing.wait(_RETRY_EVERY)
            if last:
                return
            if not self._all_sealed:
                self._sealed.wait()

    def close(self) -> None:
        for backlog in list(self._backlogs):
            backlog.ended = True
        self._closing.set()
        self._sealer.join()
        # A long backlog gets its time for as long as it moves.
        progress = None
        while self._deliverer.is_alive() and progress != (progress := [b.stored for b in list(self._backlogs)]):
            self._deliverer.join(_LAST_TRY)
        for backlog in list(self._backlogs):
            backlog.close()
            self._say("The database did not take the whole run. The rest is in the spool, for the next command.")
        if not self._deliverer.is_alive():
            self._database.close()
