"""The studies by name. Each is a module with ASSUMED and a function `reproduce`."""

from typing import NamedTuple


class Study(NamedTuple):
    source: str
    # By default, and in the paper.
    runs: int = 1
    paper_runs: int = 1


THESIS, CULVER, HOUSE = "Gilani 2012", "Gilani, Mihaylova and Bhutta 2023", "Yang"
ALGEBRA = "Servadio and Zanetti"
STUDIES = {
    "model-fits": Study(f"{THESIS}, tables 3-4, 3-6, 3-8 and 3-10"),
    "epf-week": Study(f"{THESIS}, chapter 4"),
    "gcs-density": Study(f"{THESIS}, table 5-1", 20),
    "pendulum": Study(f"{THESIS}, tables 5-10 and 5-12", 50, 50),
    "gcs-radar": Study(f"{THESIS}, tables 5-13 and 5-15", 50, 50),
    "mcf-radar": Study(f"{CULVER}, table 2", 50, 50),
    "mcf-one-fix": Study(f"{CULVER}, section 5.2", 50, 50),
    "lunar": Study(f"{THESIS}, table 6-4", 50, 50),
    "projectile": Study(f"{HOUSE}, sections V-A and VI-A", 100, 100),
    "house-radar": Study(f"{HOUSE}, table II", 30, 100),
    "house-angles": Study(f"{HOUSE}, table III and section VI-C-4", 20, 100),
    "emda-two-body": Study(f"{ALGEBRA}, section 4", 10, 100),
    "emda-l2": Study(f"{ALGEBRA}, section 5", 20, 200),
    "eccentric-range": Study("the particle filter and splitting mixture paper, tables 1 and 2", 20),
}
