"""Problems, the functions that solve them, their results, and the strategies."""

import scalarize.dea as dea
import scalarize.decision as decision
import scalarize.evolution as evolution
import scalarize.indicators as indicators
from scalarize.cones.cone import Cone
from scalarize.errors import ScalarizeError
from scalarize.evolution.evolve import evolve
from scalarize.evolution.optimizer import Optimizer
from scalarize.fronts.adaptive_epsilon import AdaptiveEpsilon
from scalarize.fronts.pareto import pareto, pipeline
from scalarize.fronts.pipeline import Pipeline
from scalarize.problem.problem import Problem
from scalarize.problem.read import read
from scalarize.results.explanation import Explanation
from scalarize.results.front import Front
from scalarize.results.loading import load
from scalarize.results.solution import Solution
from scalarize.results.status import Status
from scalarize.solving.efficiency import efficiency_test
from scalarize.solving.grids import epsilon_grid, random_weights, reference_grid, weight_lattice
from scalarize.solving.payoff import payoff_table
from scalarize.solving.priority_weights import priority_weights
from scalarize.solving.solve import solve
from scalarize.solving.sweep import sweep
from scalarize.solving.warm.solver import WarmSolver
from scalarize.strategies.achievement import Achievement
from scalarize.strategies.compromise import Compromise
from scalarize.strategies.coordination import Coordination
from scalarize.strategies.cvar import CVaR
from scalarize.strategies.epsilon_constraint import EpsilonConstraint
from scalarize.strategies.fuzzy import FuzzyMaxMin, Trapezoid
from scalarize.strategies.goal import Goal
from scalarize.strategies.goal_program import GoalProgram
from scalarize.strategies.hybrid import Hybrid
from scalarize.strategies.lexicographic import Lexicographic
from scalarize.strategies.pascoletti_serafini import PascolettiSerafini
from scalarize.strategies.space import ObjectiveSpace
from scalarize.strategies.strategy import Strategy
from scalarize.strategies.tchebycheff import Tchebycheff
from scalarize.strategies.value_function import ValueFunction
from scalarize.strategies.weighted_sum import WeightedSum
from scalarize.studies.alternatives import Alternatives, alternatives
from scalarize.studies.robust import robust
from scalarize.studies.scenarios import Scenarios, scenarios
from scalarize.verifying.verify import verify
from scalarize_solvers.expressions import maximum, norm, pos, total
from scalarize_solvers.subproblem import Subproblem

__all__ = [
    "Achievement",
    "AdaptiveEpsilon",
    "Alternatives",
    "CVaR",
    "Compromise",
    "Cone",
    "Coordination",
    "EpsilonConstraint",
    "Explanation",
    "Front",
    "FuzzyMaxMin",
    "Goal",
    "GoalProgram",
    "Hybrid",
    "Lexicographic",
    "ObjectiveSpace",
    "Optimizer",
    "PascolettiSerafini",
    "Pipeline",
    "Problem",
    "ScalarizeError",
    "Scenarios",
    "Solution",
    "Status",
    "Strategy",
    "Subproblem",
    "Tchebycheff",
    "Trapezoid",
    "ValueFunction",
    "WarmSolver",
    "WeightedSum",
    "alternatives",
    "dea",
    "decision",
    "efficiency_test",
    "epsilon_grid",
    "evolution",
    "evolve",
    "indicators",
    "load",
    "maximum",
    "norm",
    "pareto",
    "payoff_table",
    "pipeline",
    "pos",
    "priority_weights",
    "random_weights",
    "read",
    "reference_grid",
    "robust",
    "scenarios",
    "solve",
    "sweep",
    "total",
    "verify",
    "weight_lattice",
]
