"""The words and signs of a BIF file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lambdamu.errors import InputError
from lambdamu.systems.job import Job

_TOKEN = re.compile(
    r"""\s+ | //[^\n]* | /\*.*?\*/
    | (?P<sign>[{}()\[\];,|])
    | "(?P<quoted>[^"\n]*)"
    | (?P<word>(?:[^\s{}()\[\];,|"/]|/(?![/*]))+)
    | (?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)
# A property is free text, which may hold anything between quotes.
_REST_OF_PROPERTY = re.compile(r'(?:"[^"]*"|[^;"])*+;|[^;]*;')


class Token(NamedTuple):
    """`kind` is "sign", "word", "quoted" or "end"."""

    kind: str
    text: str
    line: int


class Tokens:
    """Hands out a file's tokens, without its comments and properties."""

    def __init__(self, job: Job, text: str) -> None:
        self._job = job
        self._rest = self._scan(text)
        self.next = next(self._rest)

    def take(self) -> Token:
        """The next token, whatever it is."""
        taken, self.next = self.next, next(self._rest, self.next)
        return taken

    def accept(self, text: str) -> bool:
        """Take this sign or keyword, if it is next."""
        found = self.next.kind != "quoted" and self.next.text.lower() == text
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        """Take this sign or keyword, which must be next."""
        if not self.accept(text):
            raise self.unexpected(f'"{text}"')

    def names(self) -> list[list[str]]:
        """The words up to the next sign other than a comma, in the groups that commas make."""
        groups: list[list[str]] = [[]]
        while self.next.kind in ("word", "quoted") or self.next.text == ",":
            token = self.take()
            if token.kind == "sign":
                groups.append([])
            else:
                groups[-1].append(token.text)
        return [group for group in groups if group]

    def numbers(self) -> list[float]:
        """The numbers up to the semicolon."""
        numbers = []
        while not self.accept(";"):
            if not self.accept(","):
                try:
                    numbers.append(float(self.next.text))
                except ValueError:
                    raise self.unexpected('a number or ";"') from None
                self.take()
        return numbers

    def unexpected(self, wanted: str) -> InputError:
        """Make the error to raise about the next token."""
        found = "the file ends" if self.next.kind == "end" else f'it has "{self.next.text[:40]}"'
        return self._job.error(
            f"line {self.next.line}", f"{found} where BIF needs {wanted}. Correct the file there."
        )

    def _scan(self, text: str) -> Iterator[Token]:
        at, line, before = 0, 1, ["", ""]
        while found := _TOKEN.match(text, at):
            end, kind = found.end(), found.lastgroup
            in_states = before == ["]", "{"]
            starts_statement = before[1] in ("{", "}", ";") and not in_states
            if kind == "word" and found[kind].lower() == "property" and starts_statement:
                rest = _REST_OF_PROPERTY.match(text, end)
                end = rest.end() if rest else len(text)
            elif kind == "stray":
                raise self._job.error(
                    f"line {line}", "a quote or a comment is not closed. Close it."
                )
            elif kind:
                yield Token(kind, found[kind], line)
                before = [before[1], found[0]]
            line += text.count("\n", at, end)
            at = end
        yield Token("end", "", line)
