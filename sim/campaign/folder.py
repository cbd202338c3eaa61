"""A folder keeps a campaign's plan and its finished runs, so that it can be resumed."""

import json
import logging
from pathlib import Path
from typing import TypeVar

from onboard.errors import EpinavError
from onboard.files import move_aside, replacing
from onboard.validation import Checked

from ..formats.source import Source
from .plan import Plan
from .runs import Run

LARGEST_FILE = 10_000_000
Stored = TypeVar("Stored", bound=Checked)

log = logging.getLogger("epinav")


def _read(path: Path, kind: type[Stored]) -> Stored:
    with Source(path) as source:
        source.limit_size(LARGEST_FILE)
        text = "".join(source.texts())
        try:
            return kind(**json.loads(text))
        except (ValueError, TypeError, RecursionError, EpinavError) as error:
            raise source.error(f"is not a campaign's {kind.__name__.lower()}: {error}") from None


def _write(path: Path, stored: Plan | Run) -> None:
    values = {"version": stored.version, **stored.model_dump(mode="json", exclude_unset=True)}
    with replacing(path) as stream:
        stream.write(json.dumps(values).encode() + b"\n")


def _with_first_noise(plan: Plan) -> Plan:
    return plan.changed(version=1, scenario=plan.scenario.changed(noise_version=1))


class Folder:
    """A folder holds a campaign. Its `plan` is the one for further runs."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self._path, self.plan = path, plan
        plan_path = path / "campaign.json"
        if plan_path.exists():
            begun = _read(plan_path, Plan)
            if begun.version == 1:
                # A campaign goes on with the noise that it began with.
                begun, self.plan = _with_first_noise(begun), _with_first_noise(plan)
            stored, given = (p.model_dump(mode="json") for p in (begun, self.plan))
            # Every back end gives the same numbers.
            given["navigator"]["backend"] = stored["navigator"]["backend"]
            if changed := [key for key in given if given[key] != stored[key]]:
                raise EpinavError(
                    f"{plan_path}: that campaign differs in its {' and '.join(changed)}; "
                    "give another --out"
                )
        elif any(path.glob("runs/*.json")):
            raise EpinavError(f"{path}: has runs of an unknown campaign; give another --out")
        else:
            _write(plan_path, plan)

    def _run_path(self, index: int) -> Path:
        return self._path / "runs" / f"{index:06}.json"

    def read(self, index: int) -> Run | None:
        """Read a run. A damaged one is moved aside, to be done again."""
        if not (path := self._run_path(index)).exists():
            return None
        try:
            run = _read(path, Run)
            sizes = {len(values) for scores in run.filters.values() for _, values in scores}
            if sizes != {len(run.elapsed_s)} or tuple(run.filters) != self.plan.filters:
                raise EpinavError(f"{path}: is not a run of this campaign")
        except EpinavError as error:
            log.warning("%s; it is now %s", error, move_aside(path).name)
            return None
        return run

    def write(self, index: int, run: Run) -> None:
        _write(self._run_path(index), run)
