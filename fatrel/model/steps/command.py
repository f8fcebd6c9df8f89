"""The step `command`: the case author's own program, run once for each point."""

import hashlib
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Formula, Integer, Text, one_or_more
from fatrel.model.external.deck import Deck, read_deck
from fatrel.model.external.outputs import Output
from fatrel.model.external.process import is_the_models
from fatrel.model.external.program import Program
from fatrel.model.model import Built, Model
from fatrel.model.steps.step import ExternalStep, require_names

Names = Annotated[tuple[Text, ...], one_or_more(str)]
Statuses = Annotated[tuple[Annotated[Integer, Field(ge=0, lt=2**32)], ...], one_or_more(int)]


class Command(ExternalStep):
    """Runs a program of the case author's, with no shell, in a fresh folder for each point."""

    use: Literal["command"]
    run: Annotated[tuple[Text, ...], Field(min_length=1)]  # the program and its arguments
    templates: Names = ()  # input files whose {{ name }} fields are filled in for each run
    files: Names = ()  # input files that are copied as they are
    outputs: dict[str, Output] = Field(min_length=1)
    timeout: Formula | None = None  # of one run, s
    retries: Annotated[Integer, Field(ge=0, le=100)] = 0
    accept_status: Statuses = ()  # exit statuses that a good run may have, beside 0
    keep: StrictBool = False  # whether the folder of a run that succeeds stays

    @property
    def is_like_a_formula(self) -> bool:
        """Never: only the runner can end a program when fatrel is interrupted."""
        return False

    def build(self, model: Model, name: str) -> Built:
        """The program's outputs, as functions of the names in its templates and arguments.

        Nothing runs here, so the outputs are NaN until a solver asks. It warns of a field whose
        format rounds away much of its value.
        """
        require_names(self.outputs, "outputs")
        deck = read_deck(
            model.files,
            model.scope,
            run=self.run,
            templates=self.templates,
            files=self.files,
            written=[output.file for output in self.outputs.values()],
        )
        readings = [
            (output.file, output.pattern, output.key, output.take)
            for output in self.outputs.values()
        ]
        program = Program(
            name=name,
            deck=deck,
            outputs=self.outputs,
            digest=hashlib.sha256(repr((deck.identity, readings)).encode()).hexdigest(),
            seconds=self._seconds(model),
            retries=self.retries,
            accepted=self._accepted(),
            keep=self.keep,
            may_fail=self.may_fail,
            is_journalled=self.costly,
        )
        inputs = [model.scope.parse(name) for name in deck.inputs]
        built = self.built(model, program, inputs, list(self.outputs))
        return replace(built, warnings=_coarse_fields(model, deck))

    def _accepted(self) -> tuple[int, ...]:
        for status in self.accept_status:
            if not is_the_models(status):
                cause = f"status {status} means that a program could not start, or was stopped"
                raise InputError(cause, "Remove it.", path=("accept_status",))
        return tuple(sorted(set(self.accept_status) - {0}))

    def _seconds(self, model: Model) -> float | None:
        if self.timeout is None:
            return None
        return model.fixed("timeout", model.positive("timeout", self.timeout, "s"))


def _coarse_fields(model: Model, deck: Deck) -> tuple[str, ...]:
    nodes = [model.scope[name] for name in deck.inputs]
    means = dict(zip(deck.inputs, model.at_means(nodes), strict=True))
    warnings = [field for text in deck.texts for field in text.roundings(means)]
    for name, template in deck.templates.items():
        if name.lower().endswith(".inp"):
            warnings += template.overlong(means)
    return tuple(dict.fromkeys(warnings))
