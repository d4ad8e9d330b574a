"""A search as users call it."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from patch2eda.core.choices import Polarisation
from patch2eda.core.errors import DesignError, InputError, Patch2EdaError
from patch2eda.core.options import read_options, suffixed
from patch2eda.export.saving import save_files
from patch2eda.families.family import feed_class, shape_class
from patch2eda.readers.spec_file import with_spec_file
from patch2eda.studies.explore import relaxing
from patch2eda.studies.explore.candidate import (
    Candidate,
    document,
    effort_of,
    is_good,
    rank,
    trial,
)
from patch2eda.studies.explore.options import EXPLORE_OPTIONS
from patch2eda.studies.explore.screening import LIKELY, screen, shortlist
from patch2eda.studies.explore.stock import Request
from patch2eda.studies.workers import MOST_WORKERS, available_cores, in_parallel

_log = logging.getLogger("patch2eda")


def explore(
    spec: str | os.PathLike[str] | None = None, *, jobs: int | None = None, **options: object
) -> "Exploration":
    """Find the antennas that meet requirements, and rank them, the simplest to build first.

    >>> explore(band="2400-2483.5MHz", substrate="FR-4").candidates[0].design.export("out")

    The keywords are the options of `patch2eda explore`, and override those in `spec`, a TOML
    file. `jobs` is how many are designed at once. Raises InputError for a bad option, and
    DesignError if not even a near miss can be designed.
    """
    request = _completed(read_options(with_spec_file(spec, options), EXPLORE_OPTIONS))
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError("jobs is a count; give a whole number from 1 up")
    workers = min(jobs or available_cores(), MOST_WORKERS)

    _log.info("Screening by the closed forms")
    plans, reserve = shortlist(screen(request))
    results = _designed([plan.options for plan in plans], workers)
    good = [effort_of(each) for each in _ranked(results) if is_good(each)]
    # The second round is for those that would come first: with another air gap, or new ones.
    again = {
        index: plan.spare
        for index, plan in enumerate(plans)
        if plan.spare and not plan.shortfall and all(plan.effort < each for each in good)
    }
    new = [p for p in reserve if not good or (p.effort < min(good) and p.promise >= LIKELY)]
    more = _designed([*again.values(), *(plan.options for plan in new)], workers)
    for index, result in zip(again, more, strict=False):
        results[index] = next(iter(_ranked([results[index], result])), result)
    results += more[len(again) :]
    found = _ranked(results)
    if found and found[0].meets:
        return Exploration(request, found, None)
    roomier = _ranked(_designed(relaxing.without_limits_of_size(request), workers))
    advice = relaxing.advice(request, found, roomier)
    if not found:
        cause = f" ({str(results[0]).partition('; ')[0]})" if results else ""
        raise DesignError(f"no antenna fits these requirements{cause}; {advice}")
    return Exploration(request, found, advice)


def _completed(request: dict[str, Any]) -> Request:
    if "band" not in request and "freq" not in request:
        raise InputError("no band given; add --band, such as --band 2400-2483.5MHz, or --freq")
    parts = (("shape", shape_class), ("feed", feed_class))
    circular = any(name in request and kind(request[name]).circular for name, kind in parts)
    return {"pol": Polarisation.RHCP if circular else Polarisation.LINEAR, **request}


def _designed(plans: Iterable[Request], workers: int) -> list[Candidate | Patch2EdaError]:
    """In the order of the plans. The last are the hardest, so they start first."""
    numbered, results = list(enumerate(plans)), dict[int, Candidate | Patch2EdaError]()
    if numbered:
        _log.info("Designing %d by the field solver", len(numbered))
    for (index, _), result in in_parallel(_trial, reversed(numbered), workers):
        if type(result) is Patch2EdaError:  # a worker's own failure, which is no refusal
            raise result
        results[index] = result
        _log.info("Designed %d of %d", len(results), len(numbered))
    return [results[index] for index, _ in numbered]


def _trial(numbered: tuple[int, Request]) -> Candidate | Patch2EdaError:
    return trial(numbered[1])


def _ranked(results: Iterable[Candidate | Patch2EdaError]) -> list[Candidate]:
    return sorted((each for each in results if isinstance(each, Candidate)), key=rank)


class Exploration:
    """The result of `patch2eda.explore`."""

    def __init__(self, request: Request, found: list[Candidate], advice: str | None) -> None:
        self._name, self._advice = request.get("name", "patch"), advice

        def numbered(number: int, each: Candidate) -> Candidate:
            spec = replace(each.design.spec, name=suffixed(self._name, str(number)))
            return replace(each, design=replace(each.design, spec=spec))

        self._candidates = tuple(numbered(*pair) for pair in enumerate(found, 1))

    def __repr__(self) -> str:
        met = sum(each.meets for each in self.candidates)
        return f"<Exploration: {met} of {len(self.candidates)} candidates meet the requirements>"

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """The best first."""
        return self._candidates

    @property
    def advice(self) -> str | None:
        """If no candidate meets the requirements: which to relax, and by how much."""
        return self._advice

    def to_dict(self, out: str | os.PathLike[str] | None = None) -> dict[str, Any]:
        """What `patch2eda explore --json` prints. With `out`, each has its design file's path."""
        entries = [document(each) for each in self.candidates]
        for entry in entries if out is not None else ():
            entry["design"] = str(Path(out or "", f"{entry['name']}.json"))
        return {"candidates": entries} | ({"advice": self.advice} if self.advice else {})

    def export(self, out: str | os.PathLike[str]) -> list[Path]:
        """Write the design files and the page that compares them, and return their paths."""
        from patch2eda.studies.explore.page import page  # loads matplotlib

        files = {f"{suffixed(self._name, 'explore')}.html": page(self.candidates, self.advice)}
        for each in self.candidates:
            files[f"{each.design.name}.json"] = each.design.to_json().encode()
        return save_files(out, files)
