"""``Result.animate`` draws what was recorded, on any kind of problem."""

import pickle
import re
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from numpy.testing import assert_allclose
from PIL import Image

import nichelib
from nichelib import Bits, Box, Integer, LogScale, Periodic, Problem, find_optima


def wells(x):
    return ((x**2 - 1) ** 2).sum(axis=1)


LINE, SQUARE = (Problem(wells, Box([(-2, 2)] * d)) for d in (1, 2))


def run(problem=SQUARE, generations=5):
    return nichelib.scga(problem, 1.0, population=20, generations=generations, record=True, rng=0)


def found(bounds, func=wells, method="scga", **more):
    given = {"vectorized": True, "max_evals": 400, "options": {"record": True}, "rng": 0} | more
    return find_optima(func, bounds, method=method, **given)


def marks(ax):
    return [np.asarray(c.get_offsets()) for c in ax.collections if isinstance(c, PathCollection)]


def outlines(ax):
    return [s for c in ax.collections if isinstance(c, LineCollection) for s in c.get_segments()]


def test_the_player_has_a_slider_and_every_frame_and_fetches_nothing():
    movie = run().animate()
    html = movie._repr_html_()
    frames = re.findall(r'frames\[\d+\] = "data:image/png;base64,([^"]+)"', html)
    assert len(set(frames)) == len(movie.frames) == 6
    assert Image.open(BytesIO(b64decode(frames[0]))).size == (500, 530)
    assert 'type="range"' in html
    assert f'src="data:image/png;base64,{frames[0]}"' in html
    assert not re.search(r'https?://|class="fa ', html)


def test_two_players_of_one_run_can_share_a_page():
    movie = run(generations=1).animate()
    first, second = (set(re.findall(r'id="([^"]+)"', movie.to_jshtml())) for _ in range(2))
    assert first
    assert not first & second


def test_a_still_has_the_population_the_centres_and_their_radii():
    result = run()
    snapshot, (ax,) = result.snapshots[2], result.animate().stills([2]).axes
    points, centres = marks(ax)
    assert set(map(tuple, points)) == set(map(tuple, snapshot.x))
    assert_allclose(centres, snapshot.centres)
    for circle, centre in zip(outlines(ax), snapshot.centres, strict=True):
        assert_allclose(np.linalg.norm(circle - centre, axis=1), 0.5)


def test_under_find_optima_a_radius_is_a_share_of_each_side():
    result = found([(0, 10), LogScale(1, 100)], options={"record": True, "species_distance": 0.2})
    circle = outlines(result.animate().stills([0]).axes[0])[0]
    assert np.ptp(circle[:, 0]) == pytest.approx(2)
    assert np.ptp(np.log10(circle[:, 1])) == pytest.approx(0.4)


@pytest.mark.parametrize("sign", [1, -1])
def test_sequential_niching_is_drawn_on_its_derated_landscape(sign):
    slope = Problem(lambda x: sign * (x[:, 0] + 1), Box([(0, 1)]), maximize=sign > 0)
    result = nichelib.sequential_niche(slope, 1, radius=0.5, baseline=sign, record=True, rng=0)
    raw, pressed = (line.get_xydata() for line in result.animate().stills([-1]).axes[0].lines)
    x, factor = raw[:, 0], np.minimum(abs(raw[:, 0] - result.x[0, 0]) / 0.5, 1) ** 2
    assert_allclose(pressed[:, 1], sign * (1 + x * factor), atol=1e-4)


@pytest.mark.parametrize("problem", [LINE, SQUARE])
@pytest.mark.parametrize(("method", "moment"), [(nichelib.gas, -1), (nichelib.islands, 1)])
def test_a_tree_has_a_mark_for_each_node(method, moment, problem):
    result = method(problem, max_evals=1200, record=True, rng=0)
    snapshot = result.snapshots[moment]
    tree = snapshot.tree or snapshot.stages[-1].tree
    below = result.animate().tree(moment).axes[1]
    assert_allclose(marks(below)[0][:, 1], tree.levels)
    assert len(below.lines) == len(tree.levels) - 1 > 0


@pytest.mark.parametrize("count", [1, 2, 3, 7, 20, 21, 22])
def test_frames_are_spread_from_the_first_to_the_last(count):
    result = nichelib.dsga(LINE, 0.5, population=10, phase=3, generations=20, record=True, rng=0)
    places = [result.snapshots.index(frame) for frame in result.animate(count).frames]
    assert len(places) == min(count, 21)
    assert places == sorted(set(places))
    assert places[-1] == 20
    assert places[0] == 0 or count == 1


ONES = Problem(lambda x: x.sum(axis=1), Bits(10), maximize=True)
AWKWARD = {
    "many variables": lambda: found([(-2, 2)] * 4, method="islands", max_evals=900),
    "a fixed variable": lambda: found([(1, 1), (-2, 2)], method="sequential_niche"),
    "whole numbers": lambda: found([Integer(-3, 3), Integer(0, 4)], method="valleys"),
    "an angle": lambda: found([Periodic(0, 6)], method="sharing"),
    "a log scale": lambda: found([LogScale(0.01, 10)], method="dsga"),
    "a constraint": lambda: found([(-2, 2)] * 2, constraints={"type": "ineq", "fun": sum}),
    "holes": lambda: found([(-2, 2)], lambda x: np.where(x[:, 0] < 0, np.nan, wells(x))),
    "nothing feasible": lambda: found([(-2, 2)], lambda x: np.nan * x[:, 0]),
    "flat": lambda: found([(-2, 2)] * 2, lambda x: 0 * x[:, 0], method="tag_bits"),
    "a huge constant": lambda: found([(-2, 2)], lambda x: 1e20 + 0 * x[:, 0]),
    "bit strings": lambda: nichelib.gas(ONES, max_evals=600, record=True, rng=0),
    "derated bits": lambda: nichelib.sequential_niche(ONES, 2, record=True, rng=0),
    "permutations": lambda: nichelib.tabu_search(
        *np.arange(32).reshape(2, 4, 4) % 5, iterations=4, record=True, rng=0
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", AWKWARD.values(), ids=AWKWARD)
def test_any_run_plays_and_so_does_its_pickle(make, tmp_path):
    result = make()
    for each in (result, pickle.loads(pickle.dumps(result))):
        each.animate(2, samples=100).save(tmp_path / "run.gif")
        with Image.open(tmp_path / "run.gif") as image:
            assert image.n_frames == 2


def test_the_variables_to_draw_can_be_chosen():
    result = found([(-2, 2)] * 4)
    (ax,) = result.animate(variables=(3, 1)).stills([0]).axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x[3]", "x[1]")
    assert set(map(tuple, marks(ax)[0])) == set(map(tuple, result.snapshots[0].x[:, [3, 1]]))


def test_no_landscape_costs_no_evaluation():
    calls = []
    result = run(Problem(lambda x: calls.append(x) or wells(x), SQUARE.space))
    calls.clear()
    result.animate(samples=0).stills()
    assert calls == []
    result.animate(samples=100).stills()
    assert sum(map(len, calls)) == 100


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda r: nichelib.scga(LINE, 1, generations=0, rng=0).animate(), ValueError, "record="),
        (lambda r: r.animate(0), ValueError, "frames"),
        (lambda r: r.animate([]), ValueError, "frames is empty"),
        (lambda r: r.animate([6]), IndexError, "0 to 5"),
        (lambda r: r.animate(["first"]), TypeError, "whole numbers"),
        (lambda r: r.animate(variables=(0, 2)), ValueError, "one or two of 0 to 1"),
        (lambda r: r.animate(variables=(0, 0)), ValueError, "one or two"),
        (lambda r: r.animate(samples=-1), ValueError, "samples"),
        (lambda r: r.animate().stills(3), TypeError, r"such as \[3\]"),
        (lambda r: r.animate().tree(), ValueError, "no tree"),
        (lambda r: r.animate().save("run.mp4"), ValueError, "html"),
    ],
)
def test_a_slip_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call(run())


@pytest.mark.parametrize("method", ["gas", "islands"])
def test_the_tree_is_by_default_the_last_one(method):
    movie = found([(-2, 2)], method=method, max_evals=2000).animate()
    assert len(movie.tree().axes) == 2
    with pytest.raises(ValueError, match=r"has no tree, but snapshots \[\d"):
        movie.tree(-1)


@pytest.mark.parametrize(
    ("bounds", "func", "more"),
    [
        ([Integer(0, 30)], lambda x: np.sin(3 * x[:, 0]), {"method": "valleys"}),
        ([Integer(0, 100)], lambda x: np.sin(3 * x[:, 0]), {}),
        ([(0, 10)], lambda x: np.where(x[:, 0] > 9, -np.inf, x[:, 0]), {}),
        ([(0, 10)], wells, {"method": "sequential_niche", "max_evals": 3}),
        ([(1, 1), (2, 2)], wells, {}),
    ],
)
def test_a_recording_ends_on_the_result_however_the_search_ends(bounds, func, more):
    result = found(bounds, func, **more)
    assert set(map(bytes, result.snapshots[-1].archive)) == set(map(bytes, result.x))
    assert result.animate(2).to_jshtml()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_penalty_does_not_flatten_the_picture(sign):
    result = found(
        [(0, 10)], lambda x: sign * np.where(x[:, 0] > 7, 1e20, np.sin(x[:, 0])), maximize=sign < 0
    )
    assert 2 < np.ptp(result.animate().stills([0]).axes[0].get_ylim()) < 20


def test_an_error_in_drawing_the_landscape_says_how_to_do_without():
    result = found(
        [(0, 10)], lambda x: 1 / float(x[0]), vectorized=False, method="gas", polish=False
    )
    with pytest.raises(ZeroDivisionError) as caught:
        result.animate()
    assert "samples=0" in caught.value.__notes__[-1]
