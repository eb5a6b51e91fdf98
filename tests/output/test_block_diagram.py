"""The block diagram of a report: its wires give the plant's paths, and nothing lies on anything else."""

import random
from itertools import pairwise, product

import pytest

import availsim
from tests.output.pictures import UNIT, Picture, drawn, trains
from tests.support import CASES, PLANTS

layouts = pytest.mark.parametrize("layout", ["wide", "narrow"])


def plant(names, structure, **more):
    subsystems = dict.fromkeys(names, UNIT)
    return {"time_unit": "hour", "while_down": "continue", "subsystems": subsystems, "structure": structure, **more}


def random_network(chance, names):
    ways = [["in", *chance.sample(names, chance.randint(1, len(names))), "out"] for _ in range(2)]
    ways += [["in", name, "out"] for name in names if not any(name in way for way in ways)]
    links = {link for way in ways for link in pairwise(way)}

    def paths(way):
        for end in (end for start, end in links if start == way[-1] and end not in way):
            yield from [tuple(way[1:])] if end == "out" else paths([*way, end])

    return {"network": [" -> ".join(way) for way in ways]}, set(paths(["in"]))


def random_block(chance, names, blocks, depth):
    """A block, and the names along each of its paths."""

    def new():
        names.append(chance.choice(["p", "feed pump ", "the long heat exchanger "]) + str(len(names)))
        return names[-1]

    form = chance.choice(["series", "series", "parallel", "parallel", "network", "one"]) if depth else "one"
    if form == "one":
        return (name := new()), {(name,)}
    if form == "network":
        return random_network(chance, [new() for _ in range(chance.randint(1, 4))])
    inner, paths = zip(
        *(random_block(chance, names, blocks, depth - 1) for _ in range(chance.randint(2, 3))), strict=True
    )
    block = {form: list(inner)}
    paths = set().union(*paths) if form == "parallel" else {sum(parts, ()) for parts in product(*paths)}
    block |= chance.choice([{}, {}, {"restart": 4}, {"running": 1} if form == "parallel" else {}])
    if chance.random() < 0.2:
        block, paths = block | {"buffer": {"lasts": 1, "refills_in": 1}}, {(*path, "buffer") for path in paths}
    if depth > 1 and chance.random() < 0.5:
        blocks[name := f"block {len(blocks)}"] = block
        return name, paths
    return block, paths


@pytest.mark.parametrize("seed", range(40))
def test_the_wires_give_the_paths_of_the_plant(seed):
    names, blocks = [], {}
    structure, paths = random_block(random.Random(seed), names, blocks, 2 + (seed % 4 == 0))
    root = drawn(plant(names, structure, **({"blocks": blocks} if blocks else {})))
    for layout in ("wide", "narrow"):
        picture = Picture(root, layout)
        picture.assert_tidy()
        assert {tuple(name.replace(" ", "") for name in path) for path in picture.paths()} == {
            tuple(name.replace(" ", "") for name in path) for path in paths
        }


@layouts
def test_a_wrapped_series_in_a_buffer_is_one_line(layout):
    picture = Picture(drawn(availsim.load(CASES / "gas-plant.yaml")), layout)
    ends = ("TEG", "KX", "power", "ESD", "buffer")
    trains = [("GTA", "KA"), ("GTB", "KB")]
    assert picture.paths() == {(f"W{k}", "separator", *train, *ends) for k in range(1, 5) for train in trains}


@layouts
def test_a_bridge_and_a_link_that_leads_both_ways(layout):
    bridge = Picture(drawn(availsim.load(CASES / "network.yaml")), layout)
    assert bridge.paths() == set(map(tuple, ["ac", "bd", "aed", "bec", "aec", "bed"]))
    tied = plant("abcd", {"network": ["in -> a -> c -> out", "in -> b -> d -> out", "a -> b -> a"]})
    assert Picture(drawn(tied), layout).paths() == set(map(tuple, ["ac", "bd", "abd", "bac"]))


@layouts
def test_tanks_stand_in_the_line_with_what_they_hold(layout):
    machines = [f"machine {k}" for k in range(20)]
    line = [one for name in machines[:-1] for one in (name, {"tank": {"holds": 2}})] + [machines[-1], "silo"]
    blocks = {"silo": {"tank": {"holds": "4000 t", "starts": 0.5}}}
    picture = Picture(drawn(plant(machines, {"series": line}, blocks=blocks, design_rate="500 t/h")), layout)
    picture.assert_tidy()
    tanks = [*(f"tank {k}" for k in range(1, 20)), "silo"]
    assert picture.paths() == {sum(zip(machines, tanks, strict=True), ())} and picture.names("tank") == tanks
    assert picture.words(picture.boxes[-1], "about") == "holds 4,000 t (8 hours) starts 50% full"


def test_batteries_in_parallel_share_their_supply():
    picture = Picture(drawn(availsim.load(CASES / "two-batteries.yaml")))
    assert picture.paths() == {("grid", "tank 1", "ups_a"), ("grid", "tank 2", "ups_b")}
    assert picture.names("shared") == ["grid", "grid"]


def test_a_line_with_tanks_within_another_has_a_frame():
    inner = {"series": ["b", {"tank": {"holds": 1}}]}
    assert "with its own tanks" in "".join(drawn(plant("ab", {"series": ["a", inner]})).itertext())
    assert "with its own tanks" not in "".join(drawn(plant("ab", {"parallel": ["a", inner]})).itertext())


def test_standbys_turns_and_restarts():
    root = drawn(plant("abc", {"parallel": ["a", "b", "c"], "running": 2, "needed": 2, "rotate": 168, "restart": 24}))
    picture = Picture(root)
    words = " ".join(text for *_, text in picture.texts)
    assert "needs 2 of 3; 2 running, in turns of 7 days" in words and "restart: 1 day at 12.5% to 87.5%" in words
    low, high = picture.boxes[2]
    dotted = [line for line, kind in picture.lines.items() if "standby" in kind]
    assert len(dotted) == 2 and all(low.imag < line[0].imag < high.imag for line in dotted)


@layouts
def test_many_branches_stand_in_columns(layout):
    names = [f"g{k}" for k in range(31)]
    picture = Picture(drawn(plant(names, {"parallel": names})), layout)
    picture.assert_tidy()
    assert picture.paths() == {(name,) for name in names} and len(picture.views) == 1


def test_a_named_block_in_a_network_is_drawn_apart_and_once():
    structure = {"series": [{"network": ["in -> pumps -> out", "in -> a -> out"]}, "pumps"]}
    root = drawn(plant("axy", structure, blocks={"pumps": {"parallel": ["x", "y"]}}))
    assert Picture(root).paths() == {("pumps", "pumps"), ("a", "pumps")}
    assert Picture(root, number=1).names() == ["x", "y"]


def test_blocks_that_double_at_each_of_many_levels_are_each_drawn_once():
    blocks = {"b0": "x"} | {f"b{k}": {"parallel": [f"b{k - 1}", {"series": [f"b{k - 1}", "x"]}]} for k in range(1, 300)}
    assert "".join(drawn(plant("x", "b299", blocks=blocks))[0].itertext()).count("needs 1 of 2") == 299


@pytest.mark.parametrize("path", sorted(PLANTS.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_example_plants_fit_their_room(path):
    loaded = availsim.load(path)
    root = drawn(loaded, {subsystem.id: 1 / len(loaded.subsystems) for subsystem in loaded.subsystems})
    for layout, room in (("wide", 690), ("narrow", 350)):
        picture = Picture(root, layout)
        picture.assert_tidy()
        assert picture.views[0][2] <= room


def test_named_blocks_are_folded_only_as_far_as_need_be():
    assert len(Picture(drawn(trains(4, 10))).boxes) == 40
    picture = Picture(drawn(trains(20, 10)))
    assert 90 < len(picture.boxes) <= 100 and len(picture.boxes) + 9 * len(picture.names("folded")) == 200


def test_of_too_many_subsystems_those_that_lose_most_are_drawn():
    names = [f"s{k}" for k in range(500)]
    shares = {name: k / 124_750 for k, name in enumerate(names)}
    assert Picture(drawn(plant(names, {"series": names}), shares)).paths() == {(*names[-40:], "460 other subsystems")}
    # None is counted on the wrong side of a tank.
    line = {"series": [*names[:100], {"tank": {"holds": 1}}, *names[100:]]}
    expected = ("100 other subsystems", "tank", *names[-40:], "360 other subsystems")
    assert Picture(drawn(plant(names, line), shares)).paths() == {expected}


def test_a_tall_picture_is_cut_between_boxes():
    picture = Picture(drawn(trains(2, 100, named=False)))
    picture.assert_tidy()
    assert len(picture.views) > 1 and sorted(map(len, picture.paths())) == [100, 100]


def test_a_page_ends_between_the_rows_of_a_series_and_not_within_a_parallel():
    picture = Picture(drawn(trains(60, 1, named=False)), "narrow")
    rails = [line for line, kind in picture.lines.items() if "rail" in kind]
    assert len(picture.views) > 1
    assert not any(start.imag < cut < end.imag for _, cut, _, _ in picture.views for start, end in rails)
