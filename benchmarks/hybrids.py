"""Evolution with an LP inside. Name sections to run only those: warm plants portfolios."""

import operator
import time

import cvxpy as cp
import highspy
import moocore
import numpy as np
import pyscipopt
from convex_fronts import published
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize
from report import DATA, row, run_sections, stay_on_one_core
from scipy import sparse
from scipy.optimize import linprog

import scalarize as sz
from scalarize.evolution.encodings.inner import InnerModel
from scalarize.problem.problem import compiled_form
from scalarize.run.settings import Settings
from scalarize.solving.session import Session
from scalarize_models.energy import cost_of_scale, energy

HOURS, SECONDS, GENES = 48, 20, ["capacity", "volume", "power"]
ASSETS, LEAST, PORTFOLIO_SECONDS = 10, 0.01, 30


def warm():
    """Dense LPs, with new upper bounds on ten variables for each of 2,000 solves."""
    row("LP", "highspy, ms", "WarmSolver, ms", "ratio", "the genes' inner solver, ms", "ratio")
    for height, width in (10, 20), (40, 60), (200, 300):
        peer, solver, inner = warm_milliseconds(height, width)
        row(f"{height} × {width}", peer, solver, solver / peer, inner, inner / peer)


def warm_milliseconds(height, width):
    rng = np.random.default_rng(0)
    C, A = rng.uniform(1, 9, (2, width)), rng.uniform(0, 1, (height, width))
    b, caps = A.sum(axis=1) / 4, rng.uniform(0, 1, (2000, 10))
    problem = sz.Problem.from_matrices(C, A, None, b, 0, 1, sense="max")
    solver, strategy = sz.WarmSolver(problem), sz.WeightedSum([1, 1])
    names, rows, highs = [f"x{j + 1}" for j in range(10)], sparse.csr_array(A), highspy.Highs()
    highs.silent()
    highs.addVars(width, np.zeros(width), np.ones(width))
    highs.changeColsCost(width, np.arange(width), -C.sum(axis=0))
    highs.addRows(
        height, np.full(height, -np.inf), b, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    )

    def ours(cap):
        return solver.solve(strategy, upper=dict(zip(names, cap, strict=True))).objectives.sum()

    def theirs(cap):
        highs.changeColsBounds(10, np.arange(10), np.zeros(10), cap)
        highs.run()
        return (C @ np.array(highs.getSolution().col_value)).sum()

    compiled, cost = compiled_form(problem), -C.sum(axis=0)
    inner = InnerModel(compiled, np.arange(10), Session(compiled, [], Settings()).run)

    def for_genes(cap):
        return -cost @ inner.solve(cost, np.array([0 * cap, cap]))

    seconds, values = {theirs: [], ours: [], for_genes: []}, {}
    for function in [*seconds] * 3:
        began = time.perf_counter()
        values[function] = [function(cap) for cap in caps]
        seconds[function].append((time.perf_counter() - began) / len(caps) * 1000)
    assert all(np.allclose(each, values[theirs]) for each in values.values())
    return map(min, seconds.values())


class Plants(ElementwiseProblem):
    """Sizes and a price of carbon as genes, and `linprog` for the dispatch.

    The sizes range up to one and a half times their largest value on the linear model's front. An
    infeasible plan's violation is its shortfall of firm capacity at the peak.
    """

    def __init__(self, problem):
        compiled, self.cost, self.met = compiled_form(problem), cost_of_scale(HOURS), []
        self.model, self.names = compiled.model, compiled.variables.names
        self.sizes = [j for j, name in enumerate(self.names) if name.split("[")[0] in GENES]
        most = (
            sz.pareto(problem)
            .to_frame(variables=True)
            .iloc[:, 2:]
            .to_numpy()[:, self.sizes]
            .max(axis=0)
        )
        most = 1.5 * np.where(most > 0, most, 1000)
        super().__init__(n_var=len(most) + 1, n_obj=2, n_ieq_constr=1, xl=0, xu=np.append(most, 1))
        self.equal = self.model.row_lower == self.model.row_upper
        self.rows = self.model.rows[~self.equal], self.model.rows[self.equal]

    def _evaluate(self, genes, out):
        model, equal = self.model, self.equal
        bounds = np.column_stack([model.lower, model.upper])
        bounds[self.sizes] = genes[:-1, None]
        cost = model.outcomes[0] + 1000 * genes[-1] ** 3 * model.outcomes[1]
        found = linprog(
            cost,
            self.rows[0],
            model.row_upper[~equal],
            self.rows[1],
            model.row_upper[equal],
            bounds,
        )
        out["F"], out["G"] = [1e12, 1e12], [max(1, 1400 - genes[2:5].sum())]
        if found.success:
            plan = dict(zip(self.names, found.x.clip(min=0), strict=True))
            out["F"], out["G"] = [self.cost(plan), model.outcomes[1] @ found.x], [0]
            self.met.append(out["F"])


def plants():
    """Both sides keep every point that they met, and NSGA-II gets the better of two populations.

    The whole is the best of all runs together, one of which is five times as long. The reference
    point lies beyond every run's own front, so that no run's points are left out.
    """
    problem, extra = sz.Problem.from_pyomo(energy(HOURS)), {"cost": cost_of_scale(HOURS)}

    def ours(seed, seconds=SECONDS):
        return sz.evolve(
            problem,
            genes=GENES,
            extra_objectives=extra,
            seed=seed,
            time_limit=seconds,
            progress=False,
        ).points

    def theirs(seed, population):
        minimize(peer := Plants(problem), NSGA2(population), ("time", SECONDS), seed=seed)
        return moocore.filter_dominated(np.array(peer.met))

    runs = [(theirs(seed, 100), theirs(seed, 30), ours(seed)) for seed in range(3)]
    known = np.vstack([ours(9, 5 * SECONDS), *(points for run in runs for points in run)])
    corner = known.max(axis=0) + 0.1 * np.ptp(known, axis=0)
    whole = moocore.hypervolume(known, ref=corner)
    row("seed", "NSGA-II of 100 misses", "of 30", "ours misses", "ratio")
    for seed, run in enumerate(runs):
        missed = [1 - moocore.hypervolume(points, ref=corner) / whole for points in run]
        row(seed, *(f"{share:.2%}" for share in missed), missed[2] / min(missed[:2]))


def cardinality_model(mean, covariance):
    share, held = (
        cp.Variable(len(mean), name="share"),
        cp.Variable(len(mean), name="held", boolean=True),
    )
    rules = [cp.sum(share) == 1, share <= held, share >= LEAST * held, cp.sum(held) == ASSETS]
    goals = [cp.Minimize(cp.quad_form(share, cp.psd_wrap(covariance))), cp.Maximize(mean @ share)]
    return sz.Problem.from_cvxpy(goals, rules, ["variance", "return"])


def scip_loop(mean, covariance, levels):
    """The least variance for each level of return, in an equal share of the time that is left.

    Every solution that SCIP meets counts, also in a solve that is cut short.
    """
    end, model, found = time.perf_counter() + PORTFOLIO_SECONDS, pyscipopt.Model(), []
    model.hideOutput()
    share = [model.addVar(ub=1) for _ in mean]
    held, risk = [model.addVar(vtype="B") for _ in mean], model.addVar()
    for amount, switch in zip(share, held, strict=True):
        model.addCons(amount <= switch)
        model.addCons(amount >= LEAST * switch)
    model.addCons(pyscipopt.quicksum(share) == 1)
    model.addCons(pyscipopt.quicksum(held) == ASSETS)
    factors = [model.addVar(lb=None) for _ in mean]
    root = np.linalg.cholesky(covariance / covariance.diagonal().mean() * 100).T
    for factor, weights in zip(factors, root, strict=True):
        model.addCons(
            factor
            == pyscipopt.quicksum(
                map(operator.mul, weights[weights != 0], np.array(share)[weights != 0])
            )
        )
    model.addCons(pyscipopt.quicksum(factor * factor for factor in factors) <= risk)
    floor = model.addCons(pyscipopt.quicksum(map(operator.mul, 1e3 * mean, share)) >= 0)
    model.setObjective(risk)
    model.setParam("limits/gap", 1e-3)
    for done, level in enumerate(levels):
        if (left := end - time.perf_counter()) <= 0:
            break
        model.chgLhs(floor, 1e3 * level)
        model.setParam("limits/time", left / (len(levels) - done))
        model.optimize()
        found += [[solution[amount] for amount in share] for solution in model.getSols()]
        model.freeTransform()
    return variance_and_loss(np.reshape(found, (-1, len(mean))), mean, covariance)


def variance_and_loss(shares, mean, covariance):
    return np.column_stack([((shares @ covariance) * shares).sum(axis=1), -shares @ mean])


class Portfolios(Problem):
    """The assets with the largest genes are held, in proportion to their leads."""

    def __init__(self, mean, covariance):
        super().__init__(n_var=len(mean), n_obj=2, xl=0, xu=1)
        self.market, self.met = (mean, covariance), np.zeros((0, 2))

    def _evaluate(self, genes, out):
        ranked = np.sort(genes, axis=1)
        held = genes.argsort(axis=1).argsort(axis=1) >= genes.shape[1] - ASSETS
        lead = (genes - ranked[:, [-ASSETS - 1]] + 1e-12) * held
        shares = held * LEAST + (1 - ASSETS * LEAST) * lead / lead.sum(axis=1, keepdims=True)
        out["F"] = variance_and_loss(shares, *self.market)
        self.met = moocore.filter_dominated(np.vstack([self.met, out["F"]]))


def portfolio_shares(number):
    """Of the hypervolume without the rules. The loop has no seed, and the better of two grids."""
    mean, covariance = published(number)
    free = np.loadtxt(DATA / f"portfolio/portef{number}.txt")[:, ::-1] * [1, -1]
    corner = free.max(axis=0) + 0.1 * np.ptp(free, axis=0)

    def share(points):
        found = moocore.hypervolume(points, ref=corner) if len(points) else 0.0
        return found / moocore.hypervolume(free, ref=corner)

    def theirs(seed):
        peer = Portfolios(mean, covariance)
        minimize(peer, NSGA2(), ("time", PORTFOLIO_SECONDS), seed=seed)
        return share(peer.met)

    def ours(seed):
        problem = cardinality_model(mean, covariance)
        front = sz.evolve(problem, genes=["held"], seed=seed, time_limit=PORTFOLIO_SECONDS)
        return share(front.points * [1, -1])

    top = np.sort(mean)[-ASSETS:] @ (LEAST + np.eye(ASSETS)[-1] * (1 - ASSETS * LEAST))
    grids = (np.linspace(-free[:, 1].max(), top * (1 - 1e-6), count) for count in (12, 60))
    loop = max(share(scip_loop(mean, covariance, levels)) for levels in grids)
    return loop, *np.median([[theirs(seed), ours(seed)] for seed in range(5)], axis=0)


def portfolios():
    """Exactly ten assets, each with at least 1%. Each side keeps all that it met."""
    row("data", "assets", "SCIP loop", "NSGA-II", "ours")
    for number in range(1, 6):
        shares = (f"{share:.2%}" for share in portfolio_shares(number))
        row(f"port{number}", len(published(number)[0]), *shares)


if __name__ == "__main__":
    stay_on_one_core()
    run_sections(warm, plants, portfolios, needs_data=False)
