import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.common.errors import InputError
from config.common.words import (
    NOTHING,
    Reader,
    Text,
    channel_name,
    counted,
    either,
    from_store,
    key_name,
    sentences,
    text_of,
    to_store,
    verbatim,
)
from config.units.parsing import parse_unit
from config.units.quantities import Series
from dashboard.wording import on_page

BAR = Series.of(parse_unit("bar", None))


class Shouting(Reader):
    """Another language, as far as a reader can tell."""

    def fill(self, template, fields):
        return super().fill(template.replace("reads", "READS").replace(" and ", " AND "), fields)


def nested(name="suction_pressure"):
    reading = Text("{name} reads {value}.", name=channel_name(name), value=BAR.text(250_000, 2))
    return sentences(reading, NOTHING, Text("Check {parts:and}.", parts=["the tap", "the gauge and its cable"]))


def test_each_reader_gets_its_own_words_and_a_user_s_text_stays():
    assert nested() == "suction_pressure reads 2.5 bar. Check the tap and the gauge and its cable."
    assert on_page(nested()) == "Suction pressure reads 2.5 bar. Check the tap and the gauge and its cable."
    assert Shouting().word(nested()) == "suction_pressure READS 2.5 bar. Check the tap AND the gauge and its cable."
    assert on_page(nested("dp")).startswith("dp reads")
    assert on_page("old_message of 0.2.0") == "old_message of 0.2.0"
    assert on_page(verbatim("my_note")) == "my_note"


def test_a_page_has_labels_and_ticks_where_the_terminal_has_keys_and_flags():
    fix = either(Text("Add --again."), Text("Tick the box."))
    text = Text("Set {key}. {fix}", key=key_name("import", "time"), fix=fix)
    assert (text, on_page(text)) == ("Set [import] time. Add --again.", "Set “Time”. Tick the box.")


def test_numbers_shares_and_counts():
    assert Text("{share:z.1%} of {rows:,}", share=np.float64(-0.0001), rows=np.int64(1500)) == "0.0 % of 1,500"
    assert [counted(n, "one row", "{count} rows") for n in (0, 1, 2)] == ["0 rows", "one row", "2 rows"]
    assert BAR.text(250_000).fields["si"] == 250_000


@given(st.text())
def test_any_text_of_a_user_comes_back_whole_from_the_store_and_from_another_process(name):
    text = Text("{place}: {cause}", place=Path("a.csv"), cause=InputError(nested(name)))
    assert text.startswith(f"a.csv: {name} reads")
    for again in (from_store(to_store(text), str(text)), pickle.loads(pickle.dumps(text)), copy.deepcopy(text)):
        assert (again, on_page(again)) == (text, on_page(text))


@pytest.mark.parametrize(
    "stored", [None, "", "{", "[]", '{"says": "{x}", "with": {}}', '{"says": "Other.", "with": {}}']
)
def test_the_english_sentence_stands_in_for_what_cannot_be_read(stored):
    assert on_page(from_store(stored, "It {was} stored.")) == "It {was} stored."


def test_a_foreign_error_keeps_its_words():
    assert text_of(OSError(2, "No such {file}")) == "[Errno 2] No such {file}"
