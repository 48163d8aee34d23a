"""Twelve problems of the kinds that users bring, each with all its optima worked out another way.

They are in order of dimension, and the second of every three is held out of all tuning. Where
every optimum has one value the global ones are sought, and elsewhere every local one.
"""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from nichelib import Box, Problem
from nichelib._arrays import Array
from nichelib.problems import Landscape

ACCURACY = 1e-4


def _minima(
    name: str, func: Callable[[Array], Array], bounds: ArrayLike, optima: ArrayLike
) -> Landscape:
    return Landscape(name, Problem(func, Box(bounds)), np.array(optima, float), accuracy=ACCURACY)


def _signs(count: int) -> Array:
    return np.array(list(itertools.product([-1.0, 1.0], repeat=count)))


def drum() -> Landscape:
    """The round modes of a drum: the zeros of the Bessel function J₀, as SciPy tabulates them."""
    zeros = scipy.special.jn_zeros(0, 32)[:, None]
    return _minima("drum", lambda x: scipy.special.j0(x[:, 0]) ** 2, [(0, 101)], zeros)


def cauchy() -> Landscape:
    """The likelihood of a Cauchy location. Its slope is a ratio of polynomials."""
    data = np.array([-17.2, -9.6, -9.1, -2.4, 0.3, 0.9, 4.8, 11.5, 19.7])
    terms = [Polynomial([0.09 + value**2, -2 * value, 1]) for value in data]
    slope = np.prod(np.array(terms, object)).deriv()
    roots = np.array([root.real for root in slope.roots() if abs(root.imag) < 1e-9])
    minima = roots[slope.deriv()(roots) > 0, None]
    return _minima(
        "cauchy", lambda x: np.log(0.09 + (x - data) ** 2).sum(axis=1), [(-50, 50)], minima
    )


def filter_zeros() -> Landscape:
    """The complex zeros of a low-pass filter, which are its companion matrix's eigenvalues."""
    taps = scipy.signal.firwin(15, 0.3, window="boxcar") * 10
    roots = np.roots(taps)
    return _minima(
        "filter",
        lambda x: abs(np.polyval(taps, x[:, 0] + 1j * x[:, 1])) ** 2,
        [(-4, 4)] * 2,
        np.column_stack([roots.real, roots.imag]),
    )


def siting() -> Landscape:
    """The places in a five-sided plot that are farthest from nine houses. Outside it is NaN.

    Each is where three houses and sides are equally binding, and no direction frees all three.
    """
    houses = np.array(
        [[2.1, 2.6], [5.2, 1.7], [7.9, 3.4], [3.9, 4.9], [6.4, 5.8], [1.8, 6.3], [4.4, 8.1],
         [8.6, 6.6], [6.1, 3.6]]
    )  # fmt: skip
    corners = np.array([[1.0, 0.5], [9.0, 1.0], [9.6, 7.0], [5.0, 9.7], [0.3, 7.2]])
    sides = scipy.spatial.ConvexHull(corners).equations

    def nearness(x: Array) -> Array:
        inside = (x @ sides[:, :2].T + sides[:, 2]).max(axis=1) <= 0
        return np.where(inside, -scipy.spatial.distance.cdist(x, houses).min(axis=1), np.nan)

    # With t = distance² - |x|², houses and sides alike are linear limits on (x, t).
    limits = np.vstack(
        [
            np.column_stack([2 * houses, np.ones(len(houses)), -(houses**2).sum(axis=1)]),
            np.insert(sides, 2, 0, axis=1),
        ]
    )
    optima = []
    for three in map(np.array, itertools.combinations(limits, 3)):
        if abs(np.linalg.det(three[:, :3])) > 1e-9:
            vertex = np.linalg.solve(three[:, :3], -three[:, 3])
            pulls = np.linalg.solve(three[:, :3].T, [*(2 * vertex[:2]), 1])
            if (limits[:, :3] @ vertex + limits[:, 3]).max() < 1e-9 and pulls.min() > 0:
                optima.append(vertex[:2] + 1e-12 * (5 - vertex[:2]))  # just inside
    return _minima("siting", nearness, [(0, 10)] * 2, optima)


def equilibria() -> Landscape:
    """Where Thomas's cyclic system is at rest, by absolute residuals. One equation gives them."""
    damping = 0.11

    def following(x: Array) -> Array:
        return np.sin(x) / damping

    def gap(z: Array) -> Array:
        return following(following(following(z))) - z

    grid = np.linspace(-5, 5.001, 400_001)
    crossings = np.flatnonzero(gap(grid[:-1]) * gap(grid[1:]) < 0)
    z = np.array([scipy.optimize.brentq(gap, *grid[i : i + 2], xtol=1e-15) for i in crossings])
    rests = np.column_stack([following(following(z)), following(z), z])
    return _minima(
        "equilibria",
        lambda x: abs(np.sin(np.roll(x, -1, axis=1)) - damping * x).sum(axis=1),
        [(-5, 5)] * 3,
        rests[abs(rests).max(axis=1) < 5],
    )


def mixture() -> Landscape:
    """The likelihood of four normal means: the fixed point of EM, in each order of the labels."""
    means = np.array([-4.0, -1.0, 1.5, 5.0])
    data = (means[:, None] + scipy.stats.norm.ppf((np.arange(10) + 0.5) / 10)).ravel()

    def logs(x: Array) -> Array:
        return -((x[..., None] - data) ** 2) / 2

    for _ in range(2000):
        shares = scipy.special.softmax(logs(means), axis=0)
        means = shares @ data / shares.sum(axis=1)
    return _minima(
        "mixture",
        lambda x: -np.logaddexp.reduce(logs(x), axis=1).sum(axis=1),
        [(-10, 10)] * 4,
        list(itertools.permutations(means)),
    )


def buckling() -> Landscape:
    """The energy of five bistable beams, loaded and weakly joined: Newton from each state."""
    load = np.array([0.05, -0.08, 0.02, 0.1, -0.04])
    springs = 0.1 * (np.diag([1, 2, 2, 2, 1]) - np.eye(5, k=1) - np.eye(5, k=-1))
    states = _signs(5)
    for _, x in itertools.product(range(30), states):
        stiffness = np.diag(12 * x**2 - 4) + 2 * springs
        x -= np.linalg.solve(stiffness, 4 * x * (x**2 - 1) + 2 * springs @ x + load)
    return _minima(
        "buckling",
        lambda x: ((x**2 - 1) ** 2 + x * (x @ springs + load)).sum(axis=1),
        [(-2, 3)] * 5,
        states,
    )


def spectrum() -> Landscape:
    """Least squares for the places and heights of three spectral lines, in any order."""
    lines, at = np.array([[2.5, 1.0], [4.5, 0.6], [7.5, 1.4]]), np.linspace(0, 10, 41)

    def model(x: Array) -> Array:
        return (x[:, 1::2, None] / (1 + ((at - x[:, ::2, None]) / 0.7) ** 2)).sum(axis=1)

    data = model(lines.reshape(1, 6))
    return _minima(
        "spectrum",
        lambda x: ((model(x) - data) ** 2).sum(axis=1),
        [(0, 10), (0, 3)] * 3,
        [np.ravel(order) for order in itertools.permutations(lines)],
    )


def _turn(axis: int, angles: Array) -> Array:
    i, j = (axis + 1) % 3, (axis + 2) % 3
    turns = np.zeros((len(angles), 3, 3))
    turns[:, axis, axis], turns[:, i, i], turns[:, j, i] = 1, np.cos(angles), np.sin(angles)
    turns[:, j, j], turns[:, i, j] = turns[:, i, i], -turns[:, j, i]
    return turns


def _pose(links: ArrayLike, joints: Array) -> Array:
    """The tool's place and axes. The joints turn about z, y, y, and at the wrist x, y, x."""
    upper, fore, tool = np.ravel(links)
    shoulder = _turn(2, joints[:, 0]) @ _turn(1, joints[:, 1])
    elbow = shoulder @ _turn(1, joints[:, 2])
    hand = elbow @ _turn(0, joints[:, 3]) @ _turn(1, joints[:, 4]) @ _turn(0, joints[:, 5])
    place = upper * shoulder[:, :, 0] + fore * elbow[:, :, 0] + tool * hand[:, :, 0]
    return np.column_stack([place, hand.reshape(-1, 9)])


def arm(
    links: ArrayLike = (0.45, 0.4, 0.1), posture: ArrayLike = (0.6, -0.9, 1.3, 0.8, 1.1, -0.5)
) -> Landscape:
    """The eight postures of a six-joint arm that give one pose, from the closed-form solution."""
    joints, (upper, fore, _) = np.array([posture], float), np.ravel(links)
    target = _pose(links, joints)
    base, lift, bend = joints[0, :3]
    swing = 2 * np.arctan2(fore * np.sin(bend), upper + fore * np.cos(bend))
    postures = []
    for b, c in [(lift, bend), (lift + swing, -bend)]:
        for first in [(base, b, c), (base + np.pi, np.pi - b, -c)]:
            elbow = _pose(links, np.array([[*first, 0, 0, 0]]))[0, 3:].reshape(3, 3)
            wrist = scipy.spatial.transform.Rotation.from_matrix(
                elbow.T @ target[0, 3:].reshape(3, 3)
            )
            p, q, r = wrist.as_euler("XYX")
            postures += [(*first, p, q, r), (*first, p + np.pi, -q, r + np.pi)]
    return _minima(
        "arm",
        lambda x: ((_pose(links, x) - target) ** 2).sum(axis=1),
        [(-np.pi, np.pi)] * 6,
        (np.array(postures) + np.pi) % (2 * np.pi) - np.pi,
    )


def square_roots() -> Landscape:
    """The symmetric roots of a 4 × 4 covariance: a choice of sign for each eigenvalue's."""
    matrix = np.array([[4, 1, 0.5, 0], [1, 3, 0.8, 0.3], [0.5, 0.8, 2, 0.6], [0, 0.3, 0.6, 1]])
    rows, columns = np.triu_indices(4)
    values, vectors = np.linalg.eigh(matrix)

    def misfit(x: Array) -> Array:
        roots = np.empty((len(x), 4, 4))
        roots[:, rows, columns] = roots[:, columns, rows] = x
        return ((roots @ roots - matrix) ** 2).sum(axis=(1, 2))

    roots = [(vectors * signs * values**0.5) @ vectors.T for signs in _signs(4)]
    return _minima("square roots", misfit, [(-3, 3)] * 10, [r[rows, columns] for r in roots])


def spins() -> Landscape:
    """A glass of twelve soft spins in a field. Its minima are the corners that no flip improves."""
    pairs = np.triu(np.sin(np.arange(1, 145.0) ** 2).reshape(12, 12), 1)
    couplings, field = pairs + pairs.T, 0.3 * np.cos(np.arange(1, 13.0) ** 2)
    corners = _signs(12)
    stable = (corners * (corners @ couplings + field) < 0).all(axis=1)
    return _minima(
        "spins",
        lambda x: (x * (x @ couplings / 2 + field)).sum(axis=1),
        [(-1, 1)] * 12,
        corners[stable],
    )


def _lengths(anchors: Array, links: Array, x: Array) -> Array:
    nodes = np.hstack([x, np.tile(anchors.ravel(), (len(x), 1))]).reshape(len(x), -1, 2)
    return np.linalg.norm(nodes[:, links[:, 0]] - nodes[:, links[:, 1]], axis=2)


def sensors(
    places: ArrayLike = (
        (2.0, 3.1), (5.2, 2.2), (7.9, 3.6), (7.1, 7.4), (4.4, 5.3), (2.6, 7.7),
        (3.4, 1.2), (8.8, 5.9), (5.1, 8.9), (1.3, 5.2),
    ),
) -> Landscape:  # fmt: skip
    """Ten sensors from their ranges. Six hear three anchors and a neighbour.

    The last four hear only two others, so each may be mirrored in the line through those.
    """
    nodes, anchors = np.array(places, float), np.array([[0, 0], [10, 0], [10, 10], [0, 10.0]])
    loose = {6: (0, 1), 7: (2, 3), 8: (3, 5), 9: (5, 0)}
    links = [(i, 10 + (i + k) % 4) for i in range(6) for k in range(3)]
    links += [(i, (i + 1) % 6) for i in range(6)] + [(i, j) for i in loose for j in loose[i]]
    lengths = partial(_lengths, anchors, np.array(links))
    ranges, choices = lengths(nodes.reshape(1, 20)), [[node] for node in nodes]
    for i, (a, b) in loose.items():
        line, offset = nodes[b] - nodes[a], nodes[i] - nodes[a]
        choices[i].append(nodes[a] + 2 * line * (offset @ line) / (line @ line) - offset)
    return _minima(
        "sensors",
        lambda x: ((lengths(x) - ranges) ** 2).sum(axis=1),
        [(0, 10)] * 20,
        [np.ravel(layout) for layout in itertools.product(*choices)],
    )


PROBLEMS: tuple[Callable[[], Landscape], ...] = (
    drum, cauchy, filter_zeros, siting, equilibria, mixture,
    buckling, spectrum, arm, square_roots, spins, sensors,
)  # fmt: skip
HELD_OUT = PROBLEMS[1::3]
