"""Five population searches, each run on all of a day's steps at once.

A population has the shape (variables, members, steps). It lives in the unit box, because Jaya and Rao-3 take
absolute values that misbehave on negative variables; there they change nothing and are left out.
"""

from collections.abc import Callable, Iterator

import numpy as np

from controller.study.optimise.light import Array

CROSSOVER = 0.8
SCALE = 0.5
_MUTATION = 0.1


class Population:
    def __init__(self, fitness: Callable[[Array], Array], shape: tuple[int, int, int], seed: int) -> None:
        self._fitness, self.dice = fitness, np.random.default_rng(seed)
        self.x = self.dice.random(shape)
        self.score = fitness(self.x)
        self.evaluations = self.score.size

    def offer(self, trial: Array) -> None:
        """Each trial replaces its member if it is better."""
        trial = np.clip(trial, 0, 1)
        score = self._fitness(trial)
        self.evaluations += score.size
        self.x, self.score = np.where(score > self.score, trial, self.x), np.maximum(score, self.score)

    def uniform(self) -> Array:
        return self.dice.random(self.x.shape)

    @property
    def best(self) -> Array:
        return np.take_along_axis(self.x, self.score.argmax(axis=0)[None, None], axis=1)

    @property
    def worst(self) -> Array:
        return np.take_along_axis(self.x, self.score.argmin(axis=0)[None, None], axis=1)

    def partners(self, count: int) -> list[np.ndarray]:
        """For each member, this many others, all different."""
        order = self.dice.permutation(len(self.score))
        return [np.roll(order, shift + 1)[order.argsort()] for shift in range(count)]

    def contest(self) -> tuple[Array, Array]:
        """The fitter and the less fit of each member and a random partner."""
        [partner] = self.partners(1)
        wins, other = self.score > self.score[partner], self.x[:, partner]
        return np.where(wins, self.x, other), np.where(wins, other, self.x)


def ga(p: Population) -> Iterator[Array]:
    """Tournaments of two, blend crossover and Gaussian mutation; a child replaces a member that it beats."""
    mother, father = p.contest()[0], p.contest()[0][:, p.partners(1)[0]]
    crosses = p.dice.random(p.score.shape) < CROSSOVER
    child = mother + crosses * (2 * p.uniform() - 0.5) * (father - mother)
    mutates = p.uniform() < _MUTATION
    child[mutates] += p.dice.normal(0, 0.1, mutates.sum())
    yield child


def de(p: Population) -> Iterator[Array]:
    """rand/1 with binomial crossover, in which one variable always crosses."""
    a, b, c = (p.x[:, partner] for partner in p.partners(3))
    always = np.arange(len(p.x))[:, None, None] == p.dice.integers(len(p.x), size=p.score.shape)
    yield np.where(always | (p.uniform() < CROSSOVER), a + SCALE * (b - c), p.x)


def tlbo(p: Population) -> Iterator[Array]:
    """The teacher's phase, then the learners'."""
    teaching = p.dice.integers(1, 3, size=p.score.shape)
    yield p.x + p.uniform() * (p.best - teaching * p.x.mean(axis=1, keepdims=True))
    fitter, weaker = p.contest()
    yield p.x + p.uniform() * (fitter - weaker)


def jaya(p: Population) -> Iterator[Array]:
    yield p.x + p.uniform() * (p.best - p.x) - p.uniform() * (p.worst - p.x)


def rao3(p: Population) -> Iterator[Array]:
    fitter, weaker = p.contest()
    yield p.x + p.uniform() * (p.best - p.worst) + p.uniform() * (fitter - weaker)


SEARCHES = {"ga": ga, "de": de, "tlbo": tlbo, "jaya": jaya, "rao3": rao3}


def search(name: str, population: Population, iterations: int, show: Callable[[float], object]) -> Array:
    """The best variables for each step."""
    for iteration in range(iterations):
        for trial in SEARCHES[name](population):
            population.offer(trial)
        show((iteration + 1) / iterations)
    return population.best[:, 0]
