"""The compiled kernels: what warms them up, and what renews their cache."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd

from firmcap.models.adequacy.compiled import sources_digest
from firmcap.pipelines import analyse

KERNELS = [
    ("firmcap.models.adequacy.chronology", "simulate_years"),
    ("firmcap.models.adequacy.convolution", "add_rows"),
    ("firmcap.models.adequacy.convolution", "fill_risks"),
    ("firmcap.models.adequacy.assistance", "fill_two_area_risks"),
    ("firmcap.models.planning.annealing", "run_stage"),
]
WARM_UP = f"""
import sys
from firmcap.models.adequacy.warm_up import compile_exact, compile_simulation
from firmcap.models.planning.warm_up import compile_scheduling
compile_simulation(), compile_exact(), compile_scheduling()
for module, name in {KERNELS}:
    print(getattr(sys.modules[module], name).signatures)
"""


def test_real_studies_compile_nothing_that_the_warm_up_has_not(example):
    # The example has two areas, a pumped-storage plant, weather and uncertain rates.
    assert example.rows("tie_indices")
    units = pd.DataFrame({"unit_id": ["A", "B"], "capacity_mw": 50, "maintenance_weeks": 1})
    analyse(
        units=units.assign(forced_outage_rate=0.1, mttr_h=10),
        load=pd.Series(np.full(504, 40.0), pd.date_range("2025", periods=504, freq="h")),
        demand_response=[{"power_mw": 5, "energy_mwh": 10, "payback_h": 4}],
        adequacy={"schedule_maintenance": True, "simulated_years": 2, "whole_steps": True},
        planning={"crews": 1},
    )
    warmed = subprocess.run([sys.executable, "-c", WARM_UP], capture_output=True, text=True)
    used = [getattr(import_module(module), name).signatures for module, name in KERNELS]
    assert warmed.stdout.splitlines() == list(map(str, used)), warmed.stderr
    assert [len(signatures) for signatures in used] == [1] * len(KERNELS)


def test_the_cache_is_renewed_when_a_subroutine_in_another_file_changes(tmp_path):
    def digest(subroutine, other):
        (tmp_path / "flows.py").write_text(f"from .compiled import subroutine\n{subroutine}")
        (tmp_path / "load.py").write_text(other)
        return sources_digest.__wrapped__(tmp_path)

    assert digest("a", "x") == digest("a", "y") != digest("b", "y")
    for module, name in KERNELS:
        assert getattr(import_module(module), name).__qualname__.endswith(sources_digest())
