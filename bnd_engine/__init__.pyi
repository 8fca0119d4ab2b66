"""The public names: editors and type checkers read this list, and so does ``__init__.py``."""

from .demand.counts import count_fit as count_fit
from .demand.distribution import TripModel as TripModel
from .demand.gravity import Gravity as Gravity
from .demand.gravity import gravity_demand as gravity_demand
from .inputs.graphs import from_networkx as from_networkx
from .inputs.graphs import to_networkx as to_networkx
from .inputs.pipeline import check as check
from .inputs.pipeline import read_problem as read_problem
from .methods.solver import evaluate as evaluate
from .methods.solver import solve as solve
from .methods.solver import solve_fixed_charge as solve_fixed_charge
from .model.economics import Economics as Economics
from .model.errors import InfeasibleBudget as InfeasibleBudget
from .model.errors import InputError as InputError
from .model.options import ReadOptions as ReadOptions
from .model.problem import AccessRule as AccessRule
from .model.problem import CostWeights as CostWeights
from .model.problem import Problem as Problem
from .model.scenario import Scenario as Scenario
from .model.study import Study as Study
from .model.traffic import Traffic as Traffic
from .output.csv_files import write_tables as write_tables
from .output.geopackage import read_study as read_study
from .output.geopackage import write_study as write_study
from .output.report import write_report as write_report
from .output.workbook import write_workbook as write_workbook
from .planning.assignment import Assignment as Assignment
from .planning.assignment import assign as assign
from .planning.assignment import traffic_loads as traffic_loads
from .planning.benefits import Benefits as Benefits
from .planning.benefits import benefits as benefits
from .planning.budget_curve import budget_curve as budget_curve
from .planning.comparison import compare as compare
from .planning.comparison import difference as difference
from .planning.comparison import zone_times as zone_times
from .planning.link_worth import appraise_links as appraise_links
from .planning.link_worth import link_users as link_users
from .planning.project_list import project_list as project_list
from .planning.robustness import robustness as robustness
from .planning.stages import stage as stage
from .proposals.candidates import generate_candidates as generate_candidates
from .proposals.try_road import RoadTrial as RoadTrial
from .proposals.try_road import try_road as try_road
from .samples.random_instances import random_problem as random_problem

__version__: str
