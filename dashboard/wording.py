"""Texts as a page or a report shows them: with labels and plain words where the terminal has keys, flags and names."""

from config.common.words import AMOUNT, CHANNEL, EITHER, KEY, SENTENCES, VERBATIM, Reader, Text
from config.schema.asking import questions_of
from config.schema.settings import Import

_LABELS = {"import": {key: question.label for key, question in questions_of(Import).items()} | {"time": "Time"}}


class PageReader(Reader):
    def word(self, text: str) -> str:
        if not isinstance(text, Text):
            return text
        if text.template == CHANNEL:
            return str(text.fields["channel"]).replace("_", " ")
        if text.template == EITHER:
            return self.word(text.fields["page"])
        if text.template == KEY and (label := _LABELS.get(text.fields["table"], {}).get(text.fields["key"])):
            return f"“{label}”"
        if text.template == AMOUNT and text.startswith("-"):
            return text.replace("-", "−", 1)
        if text.template == SENTENCES and (parts := [part for part in text.fields["texts"] if part]):
            return " ".join([self.word(parts[0]), *map(on_page, parts[1:])])  # one may begin with a channel
        return super().word(text)


_PAGE = PageReader()


def as_phrase(text: str) -> str:
    """For a label, a cell or a legend, which keeps its first letter."""
    return _PAGE.word(text)


def on_page(text: str) -> str:
    """It begins with a capital, also where it begins with a channel. A symbol such as u or dp keeps its case."""
    words = as_phrase(text)
    first = words.partition(" ")[0].rstrip(":,")
    is_word = isinstance(text, Text) and text.template != VERBATIM and first.isalpha() and len(first) > 2
    return words[0].upper() + words[1:] if is_word else words
