import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
import skrf

import patch2eda
from patch2eda import tolerance
from patch2eda.fullwave import Solver
from patch2eda.synthesis.drawn import solver_of
from patch2eda.synthesis.monte_carlo.deviated import closed_form, deviated_board
from patch2eda.synthesis.monte_carlo.options import Distribution, StudyOptions
from patch2eda.synthesis.monte_carlo.simulation import Simulation, quick_study
from tests.cases import case_design
from tests.support import BOARD, KINDS, sample

NOTHING = dict.fromkeys(
    ("er_tolerance", "height_tolerance", "etch_tolerance", "probe_tolerance"), 0
)


def assert_corners_agree(study, share_of_shift, in_s11, axial_ratio_db):
    for corner in study["check"]:
        scaled, direct = corner["frequency_shift_hz"]
        reach = study["frequency_hz"]["max"] - study["frequency_hz"]["nominal"]
        assert scaled == pytest.approx(direct, abs=share_of_shift * reach)
        scaled, direct = (10 ** (value / 20) for value in corner["s11_db"])
        assert scaled == pytest.approx(direct, abs=in_s11)
        scaled, direct = corner.get("axial_ratio_db", (0, 0))
        assert scaled == pytest.approx(direct, abs=axial_ratio_db)
    assert len(study["check"]) >= 3


@pytest.mark.parametrize(
    ("model", "kind"),
    [("cad", kind) for kind in KINDS] + [("cavity", "rhcp-probe"), ("tline", "probe")],
)
def test_corners_agree_with_direct_solves(model, kind):
    study = tolerance(sample(kind, model=model), check=True, probe_tolerance="0.2mm").to_dict()
    assert study["sensitivities"] == "closed forms"
    assert_corners_agree(study, 0.015, 0.01, 0.15)


@pytest.mark.parametrize("kind", ["inset", "rhcp-probe"])
def test_corners_agree_with_the_field_solver(kind):
    design = sample(kind, model="fullwave")
    study = tolerance(design, check=True).to_dict()
    assert study["sensitivities"] == "field solver"
    assert_corners_agree(study, 0.01, 0.01, 0.15)
    quick = tolerance(design, quick=True).to_dict()
    assert quick["yield_pct"] == quick_study(design).figures().yield_pct
    assert quick["frequency_hz"]["std"] == pytest.approx(study["frequency_hz"]["std"], rel=0.1)


def test_a_corner_is_where_analyze_finds_that_board():
    design = sample("probe", model="fullwave")
    corner = tolerance(design, probe_tolerance=0).to_dict()["corners"][0]
    deviation, sizes = corner["deviation"], design.dimensions
    etch = deviation["etch_mm"] * 1e-3
    built = patch2eda.analyze(
        **BOARD | {"height": design.substrate.height + deviation["height_mm"] * 1e-3},
        feed="probe",
        er=design.substrate.er + deviation["er"],
        length=sizes.length - 2 * etch,
        width=sizes.width - 2 * etch,
        feed_offset=sizes.feed_offset - etch,
    )
    assert corner["frequency_hz"] == pytest.approx(built.performance.f_match_hz, rel=3e-4)
    assert corner["s11_db"] == pytest.approx(built.performance.s11_db, abs=0.15)


def test_the_closed_forms_stand_in_for_a_solver_that_refuses(monkeypatch):
    design = sample("inset", model="fullwave")

    def refuse(*_):
        raise patch2eda.DesignError("the mesh is too large")

    monkeypatch.setattr(Solver, "solve", refuse)
    study = tolerance(design).to_dict()
    assert study["sensitivities"] == "closed forms"
    assert "because the mesh is too large" in study["warnings"][-1]


def test_tolerances_that_reshape_the_response_are_said_to_be_rough():
    study = tolerance(sample("probe"), probe_tolerance="3.5mm").to_dict()
    assert "rough; add --check" in study["warnings"][-1]
    assert (
        tolerance(sample("probe"), probe_tolerance="3.5mm", check=True).to_dict()["warnings"] == []
    )


def test_a_given_geometry_is_studied_where_it_resonates():
    design = patch2eda.analyze(
        **BOARD, model="cad", feed="probe", length="33mm", width="40mm", feed_offset="9mm"
    )
    study = tolerance(design, check=True).to_dict()
    assert study["frequency_hz"]["nominal"] == design.performance.f_match_hz < 2.35e9
    assert study["yield_pct"] == 0
    assert_corners_agree(study, 0.01, 0.01, 0)


@pytest.mark.parametrize("kind", ["edge", "lhcp-probe"])
def test_each_sample_is_what_solving_that_board_gives(kind):
    design = sample(kind)
    simulation = Simulation(design, StudyOptions(samples=100, seed=3))
    samples, grid = simulation.samples, design.spec.freq * np.linspace(0.96, 1.04, 8001)
    levels, tuned = simulation.outcomes(samples).s11_db, simulation.boards.tuned(samples)
    for index in range(30):
        circuit = closed_form(design, {axis: row[index] for axis, row in samples.items()})
        at_design = abs(circuit.s11(design.spec.freq, 50))
        assert 10 ** (levels[index] / 20) == pytest.approx(at_design, abs=0.003)
        x, y = circuit.broadside(grid)
        depth = abs((x + 1j * y) / (x - 1j * y) if design.spec.circular else circuit.s11(grid, 50))
        assert tuned[index] == pytest.approx(grid[depth.argmin()], rel=1e-4)


@pytest.mark.parametrize(
    ("distribution", "deviations"), [("uniform", math.sqrt(3)), ("normal", 3 / 0.98658)]
)
def test_spread_and_yield_are_the_textbook_ones_for_permittivity_alone(distribution, deviations):
    """On a thin laminate df/f = -dεr/2εr, and SWR < 2 over 1/(√2·Q) of the frequency."""
    design = sample("inset", height="0.254mm")
    options = NOTHING | {"er_tolerance": "3%", "s11_limit": 20 * math.log10(1 / 3)}
    study = tolerance(design, distribution=distribution, samples=50_000, **options).to_dict()
    assert study["frequency_hz"]["std"] == pytest.approx(0.015 * 2.45e9 / deviations, rel=0.015)
    inside = 1 / (2 * math.sqrt(2) * design.performance.q) / 0.015
    normal = math.erf(3 * inside / math.sqrt(2)) / math.erf(3 / math.sqrt(2))
    expected = inside if distribution == "uniform" else normal
    assert study["exact_model_yield_pct"] == pytest.approx(100 * expected, abs=1)
    assert [source["frequency_share_pct"] for source in study["sources"]] == [100, 0, 0]


def test_shares_add_up_to_the_whole_variance(kind):
    design = sample(kind)
    whole = tolerance(design).to_dict()
    alone = tolerance(design, **NOTHING | {"height_tolerance": None}).to_dict()
    share = 100 * (alone["frequency_hz"]["std"] / whole["frequency_hz"]["std"]) ** 2
    assert whole["sources"][1]["frequency_share_pct"] == pytest.approx(share, abs=1.5)
    assert sum(source["s11_share_pct"] for source in whole["sources"]) == pytest.approx(100)


def test_a_wider_band_and_a_tighter_limit_lower_the_yield():
    design = sample("rhcp-probe")
    plain = tolerance(design).to_dict()
    assert plain["yield_pct"] == plain["axial_ratio_yield_pct"] < plain["s11_yield_pct"]
    assert 0 < tolerance(design, bandwidth="10MHz").yield_pct < 0.7 * plain["yield_pct"]
    assert tolerance(design, s11_limit="-30dB").yield_pct == 0
    assert tolerance(design, axial_ratio_limit="6dB").yield_pct > 1.5 * plain["yield_pct"]


def test_no_tolerance_gives_no_spread(kind):
    design = sample(kind)
    study = tolerance(design, **NOTHING).to_dict()
    assert study["exact_model_yield_pct"] == 100
    assert study["frequency_hz"]["max"] - study["frequency_hz"]["min"] < 1
    assert study["s11_db"]["max"] == pytest.approx(design.performance.s11_db, abs=0.01)
    assert all(source["s11_share_pct"] == 0 for source in study["sources"])


@pytest.mark.parametrize(("model", "error"), [("cad", 0.03), ("fullwave", 0.003)])
def test_a_yield_counts_the_models_own_error(model, error):
    """With nothing else to vary, the share of that error that stays within the band."""
    design = sample("probe", model=model, substrate="RO3010", height="1.27mm")
    study = tolerance(design, s11_limit=-15, **NOTHING).to_dict()
    grid = 2.45e9 * (1 + error * np.linspace(-1, 1, 2001))
    inside = 100 * np.mean(abs(design.circuit.s11(grid, 50)) < 10 ** (-15 / 20))
    assert study["model_error"]["frequency_pct"] == 100 * error
    assert study["exact_model_yield_pct"] == 100 > 90 > inside
    # An error in resistance can only narrow the band.
    assert 0.7 * inside < study["yield_pct"] < inside + 1


def test_the_seed_fixes_the_samples():
    design = sample()
    assert tolerance(design, seed=5).to_dict() == tolerance(design, seed=5).to_dict()
    assert tolerance(design, seed=5).yield_pct != tolerance(design, seed=6).yield_pct
    options = StudyOptions(samples=20_000, distribution=Distribution.NORMAL)
    simulation = Simulation(sample("probe"), options)
    for axis, (low, high) in simulation.ends.items():
        assert low <= simulation.samples[axis].min() < simulation.samples[axis].max() <= high
    rows = [*(simulation.samples | simulation.model_errors).values()]
    assert np.abs(np.corrcoef(rows) - np.eye(7)).max() < 0.03


def random_options(rng):
    frequency = 10 ** rng.uniform(8.3, 11)
    er = rng.choice([1, 1.001, 1.06, 2.2, 4.4, 10.2, 40, 100])
    options = {
        "freq": frequency,
        "er": er,
        "tand": rng.choice([0, 0.002, 0.2]),
        "height": 3e8 / frequency * 10 ** rng.uniform(-3.5, -1.01),
        "model": rng.choice(["cad", "cad", "cavity", "tline"]),
        **KINDS[rng.choice(list(KINDS))],
    }
    if rng.random() < 0.5:
        return patch2eda.design, options
    length = 1.5e8 / frequency / math.sqrt(er) * rng.uniform(0.3, 2)
    given = {"shape": "rectangular", "pol": "linear", "feed": rng.choice(["probe", "inset"])}
    given |= {"length": length, "width": length * 10 ** rng.uniform(-0.7, 0.7)}
    return patch2eda.analyze, options | given | {"feed_offset": length * rng.choice([0, 0.2, 0.5])}


@pytest.mark.filterwarnings("error::RuntimeWarning:patch2eda.synthesis.monte_carlo")
def test_the_quick_figures_are_finite_for_any_valid_design():
    rng, studied = random.Random(1), 0
    for _ in range(100):
        make, options = random_options(rng)
        try:
            design = make(**options)
        except patch2eda.Patch2EdaError:
            continue
        result = quick_study(design).figures()
        json.dumps(result.document(), allow_nan=False)
        assert result.frequency_hz.min <= result.frequency_hz.nominal <= result.frequency_hz.max
        studied += 1
    assert studied > 30


@pytest.mark.parametrize("name", ["stacked", "u-slot", "pair"])
def test_a_drawn_boards_corners_agree_with_the_field_solver(name):
    study = tolerance(case_design(name), check=True).to_dict()
    assert_corners_agree(study, 0.02, 0.01, 0)
    assert study["model_error"]["frequency_pct"] == 0.5


def test_a_drawn_board_is_refused_only_what_needs_a_family():
    design = case_design("pair")
    assert quick_study(design) is None
    with pytest.raises(patch2eda.InputError, match="no closed forms for --quick"):
        tolerance(design, quick=True)
    with pytest.raises(patch2eda.InputError, match="no length to vary for --variants"):
        tolerance(design, variants=3)


def test_the_corner_of_a_two_port_has_the_solvers_whole_matrix(tmp_path):
    design = case_design("pair")
    result = tolerance(design, samples=100)
    result.export(tmp_path)
    amounts = result.to_dict()["corners"][0]["deviation"].items()
    deviation = {k.removesuffix("_mm"): v * (1 if k == "er" else 1e-3) for k, v in amounts}
    solution = solver_of(design).solve(deviated_board(design, deviation))
    network = skrf.Network(str(tmp_path / f"{design.name}_f_low.s2p"))["5.2-6.2ghz"]
    assert abs(network.s - solution.scattering(network.f)).max() < 0.025


@pytest.mark.parametrize(
    ("origin", "model", "error"),
    [("model", "cad", 3), ("openems", "cad", 0.3), ("measurement", "cavity", 0.1)],
)
def test_a_corrected_design_has_less_of_the_models_error(origin, model, error):
    study = tolerance(replace(sample("probe", model=model), origin=origin), variants=2)
    assert study.to_dict()["model_error"]["frequency_pct"] == error
    assert [variant.origin for variant in study.variants] == [origin] * 2


def test_openems_is_trusted_more_on_a_thin_laminate():
    thin = replace(sample("probe", height="0.762mm"), origin="openems")
    assert tolerance(thin).to_dict()["model_error"]["frequency_pct"] == 0.1


def test_a_designs_band_and_limits_are_the_defaults():
    design = sample("probe")
    asked = replace(design, spec=replace(design.spec, band=(2.445e9, 2.46e9), s11_limit=-12.0))
    own = tolerance(asked).to_dict()
    assert (own["band_hz"], own["s11_limit_db"]) == ((2.445e9, 2.46e9), -12)
    edges = abs(design.circuit.s11([2.445e9, 2.46e9], 50))
    assert own["s11_db"]["nominal"] == pytest.approx(20 * np.log10(edges.max()))
    assert tolerance(asked, bandwidth=0, s11_limit=-10).yield_pct == tolerance(design).yield_pct


def test_a_familys_stack_is_solved_and_has_variants():
    flags = {"stack": "suspended", "air_gap": "6mm", "feed": "probe", "feed_offset": "10.7mm"}
    design = patch2eda.analyze(**BOARD, length="45mm", width="67mm", **flags)
    assert quick_study(design) is None
    result = tolerance(design, variants=2, check=True, air_gap_tolerance="0.5mm", samples=500)
    study = result.to_dict()
    (gap,) = (source for source in study["sources"] if source["name"] == "air gap of layer 2")
    assert (gap["limit_mm"], gap["origin"]) == (0.5, "given")
    assert_corners_agree(study, 0.15, 0.015, 0)
    short, long = result.variants
    assert short.performance.f_resonance_hz > long.performance.f_resonance_hz
