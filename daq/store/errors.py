"""What a database's errors mean for the user."""

from config.common.errors import CavwatchError, InputError
from config.common.words import Text, sentences
from daq.store.address import Address

# A server that turns a login away gives no code, only its own words.
_REFUSALS = (
    "authentication failed",
    "no password supplied",
    "does not exist",
    "pg_hba",
    "permission denied",
    "invalid ",
)


class UnavailableError(CavwatchError):
    """The database is locked, away or full. It may be back later."""


def refusal(address: Address, why: Text) -> InputError:
    return InputError(Text("{store}: {why}", store=address.name, why=why))


def damaged(address: Address, sign: str) -> InputError:
    return refusal(address, Text("is damaged ({sign}). Restore a backup, or name a new file with --db.", sign=sign))


def wrong_encoding(address: Address, why: Text) -> InputError:
    fix = Text("Have a database made with ENCODING 'UTF8', and move any runs there with `cavwatch runs copy`.")
    return refusal(address, sentences(why, fix))


def explained(address: Address, error: BaseException) -> CavwatchError:
    """A driver's error as one of ours."""
    cause = address.scrubbed(" ".join(str(error).split("\n")[0].split()))
    code, state = getattr(error, "sqlite_errorname", ""), getattr(error, "sqlstate", None)
    if code.startswith("SQLITE_NOTADB"):
        fix = Text("Name another file with --db; or if it was one, restore a backup.")
        return refusal(address, Text("is not a cavwatch store, and is left as it is. {fix}", fix=fix))
    if code.startswith("SQLITE_CORRUPT"):
        return damaged(address, cause)
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
        why = Text("cannot be written ({cause}). Name a file in a folder of yours with --db.", cause=cause)
        return refusal(address, why)
    if any(words in cause for words in _REFUSALS):
        why = Text("refuses us ({cause}). Check the user, password and database in --db.", cause=cause)
        return refusal(address, why)
    if state == "22P05":
        return wrong_encoding(address, Text("has the wrong encoding, which lacks a letter of this run."))
    if type(error).__name__ == "IntegrityError" or state == "23505":
        return CavwatchError(Text("{store}: has these scans already ({cause}).", store=address.name, cause=cause))
    return UnavailableError(Text("{store}: is not available ({cause}).", store=address.name, cause=cause))
