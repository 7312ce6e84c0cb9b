"""The papers' parameters, their printed results, and the right ones.

The right values were computed apart from firmcap, from the printed parameters. The tests hold
the code to them, and docs/methods/papers.md is rendered from them.
"""

PLANT_A = {
    "failure_rate_per_h": 0.00329,
    "need_rate_per_h": 0.14706,
    "release_rate_per_h": 0.10417,
    "start_failure_probability": 0.03191,
}
PLANT_B = {
    "failure_rate_per_h": 0.00140,
    "need_rate_per_h": 0.02884,
    "release_rate_per_h": 0.01177,
    "start_failure_probability": 0.05882,
}
PLANT_B_TOTALS = {
    "service_h": 3278,
    "available_h": 4905,
    "forced_outage_h": 477.5,
    "forced_outages": 7,
    "failed_starts": 3,
    "actual_starts": 48,
    "economic_shutdowns": 34,
}
SHARES = {f"class_{n}_share": share for n, share in enumerate((0.34, 0.27, 0.21, 0.18), 1)}
PUMPED = {
    "need_rate_per_h": 0.1,
    "release_rate_per_h": 0.2,
    "pump_need_rate_per_h": 0.08,
    "pump_release_rate_per_h": 0.15,
    "pump_to_generate_rate_per_h": 0.01,
    "generate_to_pump_rate_per_h": 0.005,
    "failure_rate_per_h": 0.002,
    "repair_rate_per_h": 0.04,
    "start_repair_rate_per_h": 0.5,
    "pump_failure_rate_per_h": 0.003,
    "pump_repair_rate_per_h": 0.05,
    "start_failure_probability": 0.02,
    "changeover_failure_probability": 0.04,
}
GAS_TURBINE = {
    "rate_12_per_h": 0.0050,
    "rate_21_per_h": 0.0033,
    "rate_14_per_h": 0.0300,
    "rate_41_per_h": 0.0150,
    "rate_23_per_h": 0.0008,
    "rate_32_per_h": 0.0,
    "rate_34_per_h": 0.0250,
    "rate_42_per_h": 0.0250,
}


def delays(*hours):
    return {f"class_{n}_delay_h": delay for n, delay in enumerate(hours, 2)}


FOUR_A = PLANT_A | {"repair_rate_per_h": 0.07937}
FOUR_B = PLANT_B | {"repair_rate_per_h": 0.01466}
SIX_A = PLANT_A | {"running_repair_rate_per_h": 0.03981, "start_repair_rate_per_h": 0.47619}
SIX_B = PLANT_B | {"running_repair_rate_per_h": 0.01130, "start_repair_rate_per_h": 0.02857}
SEVEN_A = FOUR_A | SHARES | delays(0.5, 3.5, 8)
SEVEN_B = FOUR_B | SHARES | delays(5, 17, 38)

PUMPED_PLANT = {
    "turbine_flow_m3s": 60,
    "gross_head_m": 550,
    "net_head_ratio": 0.97,
    "turbine_efficiency": 0.89,
    "pump_efficiency": 0.87,
    "working_days": 5,
    "peak_h_per_day": 14,
    "full_power_h_per_day": 6,
}
# Billinton and Allan's System A: MW, and failures a year.
SYSTEM_A = [(10, 3), (10, 3), (20, 3), (20, 3), (20, 3), (60, 4), (60, 4)]
SYSTEM_B = [*SYSTEM_A[:-1], (60, 1)]
