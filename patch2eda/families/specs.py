"""From options to a Spec whose shape, feed, hand and dimensions belong together."""

from collections.abc import Mapping
from typing import Any

from patch2eda.core.choices import Model, Polarisation, Task
from patch2eda.core.constants import C0
from patch2eda.core.design_file import damaged
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.errors import InputError
from patch2eda.core.options import Option, flag
from patch2eda.core.problem import Problem, make_problem
from patch2eda.core.record import DesignRecord
from patch2eda.core.spec import SINGLE, Name, Spec
from patch2eda.core.stored_types import snap
from patch2eda.families.family import Family, feed_class, network_class, shape_class, stack_class
from patch2eda.families.parts import Change, Part
from patch2eda.families.registry import FEEDS, GEOMETRY_OPTIONS, NETWORKS, OPTIONS, SHAPES, STACKS

_LENGTHS = {option.name for option in OPTIONS if option.metavar == "LENGTH"}
_UPPER_LAMINATE = ("top_substrate", "top_height", "top_er", "top_tand")


def make_spec(task: Task, values: Mapping[str, Any]) -> Spec:
    """`values` are options that `read_options` has read."""
    given: dict[str, Any] = {
        name: snap(value) if name in _LENGTHS else value for name, value in values.items()
    }
    sizes = Dimensions(**{o.name: given.pop(o.name, None) for o in GEOMETRY_OPTIONS})
    if "band" in given:
        low, high = given["band"]
        if not low <= given.setdefault("freq", (low + high) / 2) <= high:
            raise InputError("--freq lies outside --band; drop --freq, or move it into the band")
    if "board" in given:
        given["board"] = tuple(map(snap, given["board"]))
        if "margin" in given:
            raise InputError("--board and --margin both set the board's size; keep one")
    if "freq" not in given:
        raise InputError("no frequency given; add --freq or --band, such as --freq 2.45GHz")
    if "height" not in given:
        raise InputError("no dielectric thickness given; add --height, such as --height 1.524mm")

    sizes = _with_array(given, sizes)

    couplers = [each for each in FEEDS if _brings(FEEDS[each], sizes) and feed_class(each).circular]
    feed, pol = given.pop("feed", None) or next(reversed(couplers), None), given.pop("pol", None)
    quadrature = feed is not None and feed_class(feed).circular
    name = given.pop("shape", None) or _default_shape(sizes, None if quadrature else pol)
    shape = shape_class(name)
    brought = [each for each in STACKS if _brings(STACKS[each], sizes)]
    stack = given.pop("stack", None) or (brought or [shape.default_stack])[-1]
    pol = pol or (Polarisation.RHCP if shape.circular or quadrature else Polarisation.LINEAR)
    usual = _default_feed(name, stack, sizes, pol)
    if "array" in given:
        feed = _array_feed(given, feed, usual, feeds_for(name, stack, pol))
    feed = feed or usual
    _check_kind(name, stack, feed, pol)
    if sizes.feed_offset == 0 and "feed_offset" not in feed_class(feed, stack).needs:
        sizes = sizes.changed(feed_offset=None)  # true of every feed at the edge
    given |= {"shape": Name(name), "feed": Name(feed), "stack": Name(stack)}
    spec = Spec(task=task, pol=pol, geometry=sizes, **given)
    if spec.network and (refusal := network_class(spec.network).refusal(spec)):
        raise InputError(refusal)
    _check_dimensions(spec)
    return spec


def _with_array(given: dict[str, Any], sizes: Dimensions) -> Dimensions:
    """Settles the array's options in `given`, and turns --spacing into dimensions."""
    network, spacing = (
        network_class(given.get("network", next(iter(NETWORKS)))),
        given.pop("spacing", ()),
    )
    counts = given.pop("array", network.usual_array)
    if counts in (None, (1, 1)):
        if extra := [name for name in ("network", "sidelobe") if name in given] + [
            "spacing"
        ] * bool(spacing):
            raise InputError(f"{flag(extra[0])} is for arrays; add --array, such as --array 4x2")
        return sizes
    given |= {"array": counts, "network": Name(given.get("network", next(iter(NETWORKS))))}
    if "sidelobe" in given and max(counts) < 3:
        raise InputError("two elements a side cannot be tapered; drop --sidelobe")
    names = network.spacings(counts)
    lengths = [size * (C0 / given["freq"] if relative else 1) for size, relative in spacing]
    if lengths and not (names and (len(lengths) == 1 or "spacing_x" in network.free)):
        fix = "give one value, for y" if names else "drop it"
        raise InputError(f"along x a column's --spacing is one wavelength on its lines; {fix}")
    pitches = dict(zip(("spacing_x", "spacing_y"), lengths * 2, strict=False))
    return sizes.changed(**{name: pitches[name] for name in names if pitches})


def _array_feed(given: Mapping[str, Any], feed: str | None, usual: str, suited: list[str]) -> str:
    network, counts = given["network"], given["array"]
    taken = [f for f in suited if network_class(network).takes_feed(feed_class(f), counts)]
    if feed in taken or (feed and feed not in suited):
        return feed
    if taken and not feed:
        return usual if usual in taken else taken[0]
    others = (n for n in NETWORKS if network_class(n).takes_feed(feed_class(feed or usual), counts))
    ways = [f"--feed {' or '.join(taken)}"] * bool(taken) + [f"--network {next(others)}"]
    raise InputError(
        f"this {network} array takes no {feed or usual} feed; use {', or '.join(ways)}"
    )


def feeds_for(shape: str, stack: str = SINGLE, pol: Polarisation | None = None) -> list[str]:
    """Those that suit the patch, and give that polarisation if one is named."""
    kind, layers = shape_class(shape), stack_class(stack)
    feeds = {name: feed_class(name, stack) for name in FEEDS}
    dual = kind.fourfold and pol is Polarisation.DUAL
    return [
        name
        for name, feed in feeds.items()
        if feed.suits(kind, layers)
        and (pol is None or pol.circular == (kind.circular or feed.circular))
        and (pol is not Polarisation.DUAL or (dual and feed.doubles))
    ]


def _check_kind(shape: str, stack: str, feed: str, pol: Polarisation) -> None:
    feeds = feeds_for(shape, stack, pol)
    if feed in feeds:
        return
    use = f"--feed {' or '.join(feeds)}"
    if feed not in feeds_for(shape, stack):
        kind = shape if feed not in feeds_for(shape) else stack
        if feed_class(feed).circular and kind == shape:
            use = _shapes_for(stack, Polarisation.DUAL)
        elif not feeds:
            use = f"--feed {' or '.join(feeds_for(shape, stack))}"
        raise InputError(f"{_a(kind)} patch takes no {feed} feed; use {use}")
    if feed_class(feed).circular:
        raise InputError(f"{_a(feed)} feed is circularly polarised; use --pol rhcp or lhcp")
    if pol is Polarisation.DUAL:
        what = f"{_a(feed)} feed" if feeds else f"{_a(shape)} patch"
        use = use if feeds else _shapes_for(stack, pol)
        raise InputError(f"{what} cannot have two ports; for --pol dual use {use}")
    if not pol.circular:
        raise InputError(f"{_a(shape)} patch is circularly polarised; use --pol rhcp or lhcp")
    others = " or ".join(each for each in SHAPES if shape_class(each).circular)
    raise InputError(
        f"{_a(shape)} patch is linearly polarised; for {pol} use --shape {others}"
        + f", or {use}" * bool(feeds)
    )


def _shapes_for(stack: str, pol: Polarisation) -> str:
    return f"--shape {' or '.join(each for each in SHAPES if feeds_for(each, stack, pol))}"


def _brings(options: tuple[Option, ...], sizes: Dimensions) -> bool:
    return any(option.name in sizes for option in options)


def _default_shape(sizes: Dimensions, pol: Polarisation | None) -> str:
    """The first of that polarisation, unless a given dimension is one that another brings."""
    brought = [name for name in SHAPES if _brings(SHAPES[name], sizes)]
    circular = pol is not None and pol.circular
    fitting = [name for name in reversed(brought) if shape_class(name).circular or not circular]
    return (fitting or [name for name in SHAPES if shape_class(name).circular == circular])[0]


def _default_feed(shape: str, stack: str, sizes: Dimensions, pol: Polarisation) -> str:
    """The shape's own, unless only another has the given dimensions."""
    kind, layers = shape_class(shape), stack_class(stack)
    default = layers.default_feed or kind.default_feed
    if pol is Polarisation.DUAL and layers.carries_lines and kind.fourfold:
        default = "edge"  # two notches couple the ports, and two probes leave no room for jacks
    rest = set(sizes) - {*kind.needs, *kind.takes, *layers.needs, *layers.takes}
    feeds = (f for f in (default, *feeds_for(shape, stack)) if not feed_class(f).circular)
    return next((f for f in feeds if rest <= {*feed_class(f).needs, *feed_class(f).takes}), default)


def _a(name: str) -> str:
    return f"{'an' if name[0] in 'aeio' else 'a'} {name}"


def _check_dimensions(spec: Spec) -> None:
    shape, stack, given = shape_class(spec.shape), stack_class(spec.stack), spec.geometry
    feed = feed_class(spec.feed, spec.stack)
    needed = [*shape.needs, *stack.needs, *feed.needs]
    kind = f"{_a(spec.shape)} patch with {_a(spec.feed)} feed"
    network = network_class(spec.network) if spec.network else Part
    for name in given:
        if name not in (*needed, *shape.takes, *stack.takes, *feed.takes, *network.takes):
            raise InputError(
                f"{kind} has no {flag(name)}; drop it, or change --shape, --feed or --stack"
            )
    if spec.aspect not in (None, 1) and not shape.has_aspect:
        raise InputError(f"{_a(spec.shape)} patch has no --aspect; drop it")
    if spec.aspect and spec.width and shape.has_aspect:
        raise InputError("--aspect and --width both set the width; keep one")
    square = shape.has_aspect and shape.fourfold and spec.pol is not Polarisation.LINEAR
    if square and (spec.aspect not in (None, 1) or spec.width not in (None, spec.length)):
        name = "width" if spec.width else "aspect"
        raise InputError(f"a patch with two feeds is square; drop {flag(name)}")

    if spec.task is Task.DESIGN:
        free = *shape.free, *stack.free, *feed.free, *network.free
        if solved := [name for name in given if name not in free]:
            raise InputError(
                f"design solves for {flag(solved[0])}; drop it, or use analyze on a given geometry"
            )
        return
    if shape.has_aspect and spec.aspect is None and not square:
        needed.insert(1, "width")
    if missing := [name for name in needed if name not in given]:
        plain = "feed_offset" in missing and "line_width" in feed.takes
        hint = " (0mm for a line that ends at the edge)" if plain else ""
        raise InputError(f"to analyze {kind}, add {' and '.join(map(flag, missing))}{hint}")


def changed_spec(spec: Spec, change: Change) -> Spec:
    return make_spec(spec.task, {**spec.options(), **change}) if change else spec


def changed_problem(problem: Problem, change: Change) -> Problem:
    return make_problem(changed_spec(problem.spec, change))


def problem_of(task: Task, values: Mapping[str, Any]) -> Problem:
    """As `make_spec`, with the laminate. For a metal patch, --height and --air-gap are one."""
    if not {"substrate", "er"} & set(values):  # then it is no metal patch, and needs its --height
        return make_problem(make_spec(task, values))
    band = values.get("band", [C0])
    any_height = {"height": C0 / 100 / values.get("freq", band[0])}
    problem = make_problem(make_spec(task, {**any_height, **values}))
    family = Family(problem)
    if problem.substrate.is_spacer and not (family.stack.carries_lines or family.feed.own_laminate):
        gap = values.get("air_gap") or values.get("height")
        values = {**values, **({"height": gap, "air_gap": gap} if gap else any_height)}
    problem = make_problem(make_spec(task, values))
    family, spec = Family(problem), problem.spec
    upper = [name for name in spec.options() if name in _UPPER_LAMINATE]
    if upper and not (family.feed.own_laminate or family.stack.upper_laminate):
        raise InputError(
            f"this antenna has one laminate, so {flag(upper[0])} does not apply; drop it, or use "
            "--stack stacked"
        )
    if spec.model is not Model.FULLWAVE and not family.plain:
        raise InputError(
            f"the {spec.model} model takes only a bare patch with one resonance on one laminate; "
            "leave out --model"
        )
    return problem


def check_record(record: DesignRecord) -> None:
    """Refuse a design file whose shape or feed is not that of its dimensions."""
    spec = record.spec
    if spec.drawn:
        return
    known = spec.shape in SHAPES and spec.stack in STACKS
    if not known or spec.feed not in feeds_for(spec.shape, spec.stack):
        raise damaged("its shape, stack or feed is unknown")
    if (spec.array or spec.network) and not (spec.array and spec.network in NETWORKS):
        raise damaged("its array's network is unknown")
    parts = shape_class(spec.shape), stack_class(spec.stack), feed_class(spec.feed, spec.stack)
    needed = {name for part in parts for name in part.needs} | (
        {"margin"} if not spec.board else set()
    )
    if not needed <= set(record.dimensions):
        raise damaged("its dimensions are not those of its shape and feed")
