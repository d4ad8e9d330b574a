"""From requirements to ranked antennas."""

import functools
import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

import patch2eda
from patch2eda.core.options import read_options
from patch2eda.fullwave import Solver
from patch2eda.studies.explore.candidate import effort_of, rank
from patch2eda.studies.explore.options import EXPLORE_OPTIONS
from patch2eda.studies.explore.screening import screen, shortlist
from tests.export.report.cases import HOSTILE
from tests.export.report.test_browser import measure
from tests.support import BOARD, assert_refused, offered, run

# With the shape and the feed settled, a search has few designs to make.
NARROW = {"band": "5700-5900MHz", "substrate": "RO4003C", "shape": "rectangular", "feed": "probe"}
TOO_FLAT = NARROW | {"stack": "single", "max_height": "0.7mm"}


def flags(options):
    return [word for name, v in options.items() for word in (f"--{name.replace('_', '-')}", v)]


def planned(**options):
    return shortlist(screen(read_options({"pol": "linear", **options}, EXPLORE_OPTIONS)))[0]


@functools.cache
def explored():
    return patch2eda.explore(**NARROW, note=HOSTILE)


def test_the_simplest_with_a_good_yield_is_first_and_meets_the_band_on_a_finer_mesh():
    first, *others = candidates = explored().candidates
    good = [each for each in candidates if each.yield_pct >= 90]
    assert len(good) >= 2
    assert list(candidates[: len(good)]) == sorted(good, key=effort_of)
    assert any(effort_of(each) < effort_of(first) and each.yield_pct < 90 for each in others)
    assert first.yield_pct == patch2eda.tolerance(first.design).yield_pct
    finer = Solver(5.8e9, density=1.3).solve(first.design.board)
    assert np.abs(finer.scattering(np.linspace(5.7e9, 5.9e9, 31))).max() < 10**-0.5


def test_a_board_that_the_fab_cannot_make_ranks_after_the_others():
    first, second = explored().candidates[:2]
    fine = patch2eda.analyze(
        **BOARD, length="29mm", width="38mm", feed="inset", feed_offset="5mm", inset_gap="0.02mm"
    )
    assert any("fab rules" in warning for warning in fine.warnings)
    assert effort_of(replace(first, design=fine)) <= effort_of(second)
    assert rank(replace(first, design=fine)) > rank(second)


def test_the_command_gives_the_same_answer_and_writes_it(tmp_path):
    outcome = run("explore", *flags(NARROW), "--note", HOSTILE, "-j", 1, "-o", tmp_path, "--json")
    assert outcome.status == 0, outcome.err
    assert "Designed 1 of" in outcome.err
    document = json.loads(outcome.out)
    assert document == json.loads(json.dumps(explored().to_dict(tmp_path)))
    for entry, candidate in zip(document["candidates"], explored().candidates, strict=True):
        assert patch2eda.load(entry["design"]) == candidate.design
        assert entry["performance"]["band"]["worst_s11_db"] <= -10 or not entry["meets"]


def test_a_candidates_command_makes_its_board_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entry = explored().to_dict()["candidates"][0]
    assert run(*shlex.split(entry["command"])[1:], "--format", "gds").status == 0
    again = patch2eda.load(f"out/{entry['name']}.json")
    assert dict(again.dimensions) == pytest.approx(
        dict(explored().candidates[0].design.dimensions), abs=2e-5
    )


def test_the_page_fits_a_screen_and_a_phone(tmp_path):
    page = explored().export(tmp_path)[0].read_text(encoding="utf-8")
    result, console = measure({"wide": page, "on a phone": page}, tmp_path)
    assert console == []
    assert [seen["found"] for seen in result.values()] == [[], []]
    assert min(seen["count"] for seen in result.values()) > 50


def test_when_nothing_fits_each_way_to_relax_it_works():
    outcome = run("explore", *flags(TOO_FLAT))
    assert outcome.status == 1
    assert "misses" in outcome.out
    ways = list(offered(outcome.err.splitlines()[-1]))
    assert [set(way) for way in ways] == [{"max_height"}, {"band"}, {"s11_limit"}]
    for way in ways:
        assert patch2eda.explore(**TOO_FLAT | way).candidates[0].meets


def test_a_board_that_holds_no_patch_is_refused_with_one_that_does():
    with pytest.raises(patch2eda.DesignError, match=r"relax them to --board \d+mmx\d+mm"):
        patch2eda.explore(**NARROW, stack="suspended", board="10x10mm")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"band": "24.05-24.25GHz", "gain": 15}, lambda spec: spec.array == (4, 4)),
        ({"band": "868-869MHz", "substrate": "FR-4"}, lambda spec: spec.stack == "single"),
        ({"band": "2.4-2.5GHz", "gain": 9}, lambda spec: spec.stack == "suspended"),
        ({"band": "1559-1610MHz", "pol": "lhcp"}, lambda spec: spec.pol == "lhcp"),
    ],
)
def test_the_first_plan_is_what_an_engineer_would_try(options, expected):
    assert expected(planned(**options)[0].family.spec)


def test_plans_keep_to_the_space_and_to_the_fabs_stock():
    plans = planned(band="2.4-2.5GHz", board="90x90mm", max_height="6mm", fab="oshpark")
    assert plans
    for plan in plans:
        assert plan.family.problem.substrate.name == "FR-4"
        assert plan.family.height <= 6e-3
        assert max(plan.extent) < 90e-3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--substrate FR-4", "add --band"),
        ("--band 2.4-2.5GHz --er 4 --tand 0", "add --height"),
        ("--band 2.4-2.5GHz --substrate FR5", "FR5"),
        ("--band 2.4-2.5GHz --shape u-slot --pol rhcp", "linearly polarised"),
        ("--band 2.4-2.5GHz --array 2x2", "No such option"),
    ],
)
def test_bad_input_is_refused_before_any_work(words, message, tmp_path):
    assert_refused(run("explore", *words.split(), "-o", tmp_path / "out"), 2, message)
    assert not list(tmp_path.iterdir())
