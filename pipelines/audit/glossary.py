"""What each indicator and term means. The reports, `explain` and the manual all print this."""

import re

from ...transforms.indices.formulas import INDICES
from ...transforms.schema.vocabulary import PARAMETERS

_INDICES_IN_WORDS = {
    "af": "The share of the time in which the unit could run at all.",
    "eaf": "The share of its full energy that it could have given: outages and deratings count.",
    "fof": "The share of the time on forced outage.",
    "mof": "The share of the time on maintenance outage.",
    "pof": "The share of the time on planned outage.",
    "efof": "The share of its full energy lost to forced outages and deratings.",
    "euof": "The share of its full energy lost to forced and maintenance events.",
    "service_factor": "The share of the time in service.",
    "for": "Forced outage time as a share of that and running time.",
    "efor": "The forced outage rate, with forced deratings counted.",
    "euor": "The equivalent forced outage rate, with maintenance counted.",
    "ford": "The chance of being on forced outage when needed.",
    "eford": "The share of capacity that forced outages and deratings take when it is needed.",
    "starting_reliability": "The share of starts that succeed.",
    "average_run_time_h": "Service hours for each start.",
    "capacity_factor": "Energy produced over the most that the period allows.",
    "output_factor": "Energy produced over the most that the service hours allow.",
}

# By table: each indicator's title and meaning.
INDICATORS: dict[str, dict[str, tuple[str, str]]] = {
    "model_indices": {
        "for_p": ("FORp", "The chance of being failed when needed."),
        "pump_for_p": ("FORp as a pump", "The chance that the pump is failed when needed."),
        "out_when_needed": (
            "Out when needed",
            "A pumped-storage unit's chance of being out, for any cause, when called to generate.",
        ),
        "out_when_needed_to_pump": ("Out when needed to pump", "The same when called to pump."),
        "full_capacity_probability": ("At full capacity", "The chance that no part is failed."),
        "xi": ("ξ", "The share of the failed time in which the unit is needed."),
        "availability": ("Availability", "The chance of not being failed."),
        "failure_probability": ("Failure probability", "The chance of being in a failed state."),
        "equivalent_for": ("Equivalent FOR", "The expected share of capacity that is lost."),
        "expected_capacity_mw": ("Expected capacity", "The mean over the states."),
        "down_when_needed": ("P(down)", "A standby unit's chance of being down when needed."),
        "faulty_needed_probability": ("Faulty and needed", "Failed, or running with a fault."),
        "failure_frequency_per_h": ("Failure frequency", "Failures in each hour, in the long run."),
        "failed_needed_frequency_per_h": ("Missed needs", "How often it is failed and needed."),
        "running_frequency_per_h": ("Run frequency", "How often a run begins."),
        "pumping_frequency_per_h": ("Pumping frequency", "How often pumping begins."),
        "derating_frequency_per_h": ("Derating frequency", "How often a derating begins."),
        "mean_run_h": ("Mean run", "The mean length of a run."),
        "mean_reserve_h": ("Mean reserve", "The mean length of a stay in reserve."),
        "mean_pumping_h": ("Mean pumping", "The mean length of a spell of pumping."),
        "mean_derating_h": ("Mean derating", "The mean length of a derating."),
        "mean_repair_time_h": ("Mean repair time", "The mean length of a forced outage."),
        "mean_repair_rate_per_h": ("Mean repair rate", "Over all the kinds of failure."),
        "mean_time_to_failure_h": ("Mean time to failure", "1/λ."),
        "time_to_failure_deviation_h": (
            "Its spread",
            "The standard deviation of the time to failure.",
        ),
        "running_probability_estimate": ("Running, from hours", "SP / (RH + SK)."),
        "failure_probability_estimate": ("Failed, from hours", "SK / (RH + SK)."),
        "needed_outage_h": ("Needed outage hours", "ξ × SK."),
        "for_p_estimate": ("FORp, from hours", "ξ SK / (SP + ξ SK)."),
        "equivalent_partial_outage_h": ("Equivalent partial outage hours", "EFDH."),
        "equivalent_for_p_estimate": ("Equivalent FORp", "(ξ SK + EFDH) / (SP + ξ SK)."),
    },
    "fleet_fit": {
        "forecast_half_life_h": (
            "Half-life of the record (h)",
            "In a forecast, a month's weight halves with each such span of age.",
        ),
        "forecast_dispersion": (
            "Clustering of outages",
            "A count's variance over its mean, at a known rate. It is 1 for a Poisson process.",
        ),
        "forecast_frailty": (
            "Scatter between years",
            "The variance of the factor by which a year's rate differs from the forecast one.",
        ),
        "outage_length_variation": (
            "Variation of outage lengths",
            "Their standard deviation over their mean, within a unit. It is 1 unless plainly more.",
        ),
        "observed_deviation_mw": (
            "Spread of forced MW out",
            "The standard deviation of the fleet's hourly forced MW out, on record.",
        ),
        "independent_deviation_mw": (
            "Spread if independent (MW)",
            "The same, had each unit's record been independent of the others.",
        ),
        "excess_standard_errors": (
            "Evidence of dependence",
            "The excess variance, in standard errors. From 3 up, a common factor is fitted.",
        ),
        "common_factor_deviation": (
            "Common factor",
            "The standard deviation of the log of a factor on all units' outage probabilities.",
        ),
        "common_factor_persistence_h": (
            "Persistence of the common factor (h)",
            "The mean time for which it holds its level.",
        ),
    },
    "plant_indices": {
        "capacity_mw": ("Capacity (MW)", "Installed; in a capacity credit, the resource's most."),
        "mean_available_mw": (
            "Mean available power (MW)",
            "What the weather leaves of a plant in order.",
        ),
        "mean_temperature_c": ("Mean temperature (°C)", "Of the daily means."),
        "mean_heat_mw": ("Mean heat output (MW)", "By the heat curve."),
        "heat_fit_days": ("Days in the heat fit", "With both heat and temperature."),
        "heat_fit_error_mw": ("Error of the heat fit (MW)", "Root mean square."),
        "heat_fit_r_squared": ("R² of the heat fit", "The share of the variance that it explains."),
        "threshold_inflow_m3s": ("Threshold inflow (m³/s)", "The inflow that just meets the plan."),
        "exceedance": ("Exceedance", "The share of the time that the reference inflow is reached."),
        "mean_inflow_m3s": ("Mean inflow (m³/s)", "Of the daily means."),
        "inflow_at_exceedance_m3s": ("Reference inflow (m³/s)", "The inflow at that exceedance."),
        "inflow_deficiency_probability": (
            "Chance of too little inflow",
            "F(threshold), by daily means.",
        ),
        "weekly_inflow_deficiency_probability": (
            "Chance of a week of too little inflow",
            "F(threshold), by weekly means.",
        ),
        "reference_power_mw": ("Reference power (MW)", "The power at the reference inflow."),
        "max_generation_mw": ("Most generation (MW)", "At the turbine flow."),
        "max_pumping_mw": ("Most pumping (MW)", "Needed in a week with no inflow."),
        "weekly_generation_gwh": ("Weekly generation (GWh)", "By the plan."),
        "max_weekly_pumping_gwh": ("Most weekly pumping (GWh)", "In a week with no inflow."),
        "max_pump_flow_m3s": ("Most pump flow (m³/s)", "In a week with no inflow."),
        "pumping_intercept_mw": ("C1 (MW)", "The pumping power needed is C1 − C2 × inflow."),
        "pumping_slope_mw_per_m3s": ("C2 (MW for each m³/s)", "The pumping that inflow saves."),
        "threshold_inflow_one_pump_out_m3s": (
            "Threshold inflow with a pump out (m³/s)",
            "The least inflow at which the other pumps meet the plan.",
        ),
        "expected_natural_full_power_h": (
            "Full-power hours from inflow",
            "The mean of tva: the hours of a working day that inflow alone can supply.",
        ),
        "expected_pump_flow_m3s": (
            "Mean pump flow (m³/s)",
            "The mean of Qp, as the plan needs it.",
        ),
        "pumping_h": ("Pumping hours", "The hours of a week that are free for pumping."),
        "cycle_efficiency": ("Cycle efficiency", "Energy out over energy in."),
        "is_economic": (
            "Economic",
            "1 if pumping costs less than the generation that it displaces.",
        ),
        "margin_per_pumped_mwh": ("Margin", "Saved for each MWh of pumping."),
        "expected_weekly_natural_gwh": ("Weekly energy from inflow (GWh)", "Its mean."),
        "expected_weekly_pumped_gwh": ("Weekly energy from pumped water (GWh)", "Its mean."),
        "expected_weekly_pumping_gwh": ("Weekly energy for pumping (GWh)", "Its mean."),
        "expected_pumping_mw": ("Mean pumping power (MW)", "With the pumps' outages."),
        "water_deficiency_probability": (
            "Chance of too little water",
            "Inflow and pumps together fall short of the week's plan.",
        ),
        "water_start_failure_probability": (
            "Starts lost to water",
            "The share of the plan that lacks water.",
        ),
        "water_failure_rate_per_h": (
            "Runs lost to water (1/h)",
            "Added to the generator's failure rate.",
        ),
        "generation_factor": ("Generation factor", "A month's mean output over its peak."),
        "mean_generation_factor": ("Mean generation factor", "Over the months."),
        "peak_mw": ("Peak output (MW)", "The month's highest."),
        "enough_wind_probability": ("Chance of enough wind", "Between cut-in and cut-out."),
        "mean_lull_h": ("Mean lull (h)", "The mean spell of too little or too much wind."),
        "mean_wind_spell_h": ("Mean wind spell (h)", "The mean spell of enough wind."),
    },
    "temperature_effects": {
        "cold_slope_per_c": (
            "Cold",
            "The rise in the log of the failure rate for each degree of cold.",
        ),
        "heat_slope_per_c": (
            "Heat",
            "The rise in the log of the failure rate for each degree of heat.",
        ),
    },
    "system_indices": {
        "lole_h": (
            "LOLE (h)",
            "Loss of load expectation: the hours in which capacity is below the load.",
        ),
        "lole_d": (
            "LOLE (days)",
            "The days with a loss: at the riskiest hour, or at any hour where stores run out.",
        ),
        "lolp": ("LOLP", "Loss of load probability: the chance of a loss in a step."),
        "eens_mwh": ("EENS (MWh)", "Expected energy not served."),
        "normalised_eens": ("Normalised EENS", "EENS over the load's energy."),
        "lolf": ("LOLF", "Loss of load frequency: how many losses begin."),
        "lole_h_per_yr": ("LOLE (h a year)", "LOLE in hours, scaled to 8,760 h."),
        "lole_d_per_yr": ("LOLE (days a year)", "LOLE in days, scaled to 8,760 h."),
        "eens_mwh_per_yr": ("EENS (MWh a year)", "EENS, scaled to 8,760 h."),
        "lolf_per_yr": ("LOLF (a year)", "LOLF, scaled to 8,760 h."),
        "loss_duration_h": ("Mean length of a loss (h)", "LOLE over LOLF."),
        "loss_depth_mw": (
            "Mean depth of a loss (MW)",
            "The mean of each loss's greatest shortfall.",
        ),
        "loss_energy_mwh": ("Mean energy of a loss (MWh)", "EENS over LOLF."),
        "loss_days": ("Days with a loss", "At any hour of the day."),
        "any_loss_probability": (
            "Chance of any loss",
            "The share of simulated years that had one.",
        ),
        "deepest_loss_mw": ("Deepest loss (MW)", "In any simulated year."),
        "longest_loss_h": ("Longest loss (h)", "In any simulated year."),
        "p95_lole_h": ("Hours lost, 95th percentile", "Passed in 1 of 20 simulations of the span."),
        "p95_eens_mwh": ("MWh lost, 95th percentile", "Passed in 1 of 20 simulations of the span."),
        "cvar95_lole_h": (
            "Hours lost, worst 5%",
            "The mean of the worst simulations: the conditional value at risk.",
        ),
        "cvar95_eens_mwh": (
            "MWh lost, worst 5%",
            "The mean of the worst simulations: the conditional value at risk.",
        ),
        "span_h": ("Span (h)", "The length of the load."),
        "peak_load_mw": ("Peak load (MW)", "Before wind and solar series."),
        "installed_mw": ("Installed (MW)", "The sum of the units' highest states."),
        "grid_mw": ("Grid (MW)", "The step of the capacity outage table."),
        "simulated_years": ("Simulated years", "How many times the span was simulated."),
        "peak_load_at_target_mw": ("Peak carried at the target (MW)", "With the load scaled."),
        "weather_years": ("Weather years", "How many the figures are the mean of."),
        "worst_weather_year": ("Worst weather year", "The one with the highest LOLE."),
        "worst_year_lole_h": ("LOLE in the worst weather year (h)", "With outages at their mean."),
        "worst_year_eens_mwh": ("EENS in the worst weather year (MWh)", "Of that same year."),
        "weather_deviation_lole_h": (
            "Spread of LOLE (h)",
            "The standard deviation between weather years.",
        ),
        "weather_deviation_eens_mwh": (
            "Spread of EENS (MWh)",
            "The standard deviation between weather years.",
        ),
        "lole_h_unlimited_ties": ("LOLE with unlimited ties (h)", "Of all areas as one node."),
        "eens_mwh_unlimited_ties": ("EENS with unlimited ties (MWh)", "Of all areas as one node."),
        "lole_h_due_to_ties": ("LOLE due to the ties (h)", "What unlimited ties would take away."),
        "eens_mwh_due_to_ties": ("EENS due to the ties (MWh)", "The same for the energy."),
        "share_due_to_ties": ("Share due to the ties", "EENS due to the ties, over all EENS."),
    },
    "tie_indices": {
        "forward_mwh": ("Forward (MWh)", "The energy from `from_area` to `to_area`."),
        "reverse_mwh": ("Reverse (MWh)", "The energy the other way."),
        "in_use_h": ("In use (h)", "The hours in which the tie carries power."),
        "at_limit_h": ("At its limit (h)", "The hours in which it carries all that it can."),
        "congested_h": (
            "Congested (h)",
            "The hours in which it is full or out, with load shed on one side only.",
        ),
        "utilisation": ("Utilisation", "The mean over all hours of its flow over its limit."),
    },
    "demand_response_indices": {
        "relief_mwh": ("Relief (MWh)", "The load that was put off or shed by agreement."),
        "called_h": ("Called (h)", "The hours in which it gave relief."),
        "unpaid_mwh": ("Not made up (MWh)", "Load still owed at its deadline. It is in the EENS."),
    },
    "storage_indices": {
        "generation_mwh": ("Generation (MWh)", "The reservoir's mean over the span."),
        "pumping_mwh": ("Pumping (MWh)", "The reservoir's mean over the span."),
        "final_mwh": ("Left at the end (MWh)", "The reservoir's mean level after the last step."),
        "empty_h": ("Hours empty", "The reservoir's mean over the span."),
    },
    "capacity_credit": {
        "elcc_mw": (
            "ELCC (MW)",
            "Effective load carrying capability: the load that a resource adds at the same risk.",
        ),
        "elcc_share": ("ELCC share", "ELCC over the resource's capacity."),
        "equivalent_firm_mw": (
            "Equivalent firm capacity (MW)",
            "The perfect unit that gives the same risk.",
        ),
        "risk_without": ("Risk without it", "The metric, for the system less the resource."),
        "risk_with": ("Risk with it", "The metric, for the whole system."),
    },
    "capacity_needs": {
        "standard_lole_h_per_yr": ("Standard (h a year)", "The LOLE that the system should meet."),
        "firm_mw_needed": (
            "Firm capacity needed (MW)",
            "The perfect capacity that brings the LOLE to the standard. Below 0, it is to spare.",
        ),
    },
    "accreditation": {
        "ucap_mw": (
            "UCAP (MW)",
            "Unforced capacity: the mean when needed, without planned outages.",
        ),
        "marginal_elcc_mw": (
            "Marginal ELCC (MW)",
            "The firm capacity that a little more of the resource is worth, scaled up to its size.",
        ),
        "marginal_elcc_share": ("Marginal ELCC share", "That over its installed capacity."),
        "risk_share": ("Share of the risk", "Its part of the capacity that is missing in a loss."),
    },
    "reserve_indices": {
        "load_mw": ("Load (MW)", "The case's expected load."),
        "lead_time_h": ("Lead time (h)", "How long it takes to bring on anything else."),
        "committed_mw": ("Committed (MW)", "The capacity on line."),
        "spinning_reserve_mw": ("Spinning reserve (MW)", "Committed capacity less the load."),
        "unit_commitment_risk": (
            "Unit commitment risk",
            "The chance that capacity falls to the load or below within the lead time.",
        ),
        "unaided_risk": (
            "Risk with no assistance",
            "The commitment risk of the committed units alone.",
        ),
        "healthy_probability": (
            "Healthy",
            "The chance that the load is met even without the largest unit.",
        ),
        "marginal_probability": (
            "Marginal",
            "The chance that it is met, but not without the largest unit.",
        ),
        "at_risk_probability": ("At risk", "The chance that capacity is at or below the load."),
        "target_risk": ("Target risk", "As the case sets it."),
        "max_load_mw": ("Most load at the target (MW)", "What the commitment carries."),
        "required_spinning_reserve_mw": (
            "Reserve needed (MW)",
            "Committed capacity less that load.",
        ),
        "response_mw": ("Response (MW)", "What the units can add within the response time."),
        "expected_response_mw": ("Expected response (MW)", "The mean response, with failures."),
        "response_risk": ("Response risk", "The chance of the required response or less."),
        "most_units": ("Most units committed", "In any step of the load."),
        "mean_spinning_reserve_mw": ("Mean spinning reserve (MW)", "Over the load's steps."),
        "highest_risk": ("Highest risk", "In any step of the load."),
        "share_above_target": (
            "Share of steps above the target",
            "Where all the listed units are not enough.",
        ),
    },
}
_EVERY = {name: entry for table in INDICATORS.values() for name, entry in table.items()}

WORDS = {
    "90% interval": (
        "An index is an exact account of what happened. Its interval is the range in "
        "which the same units, on the same duty, would average in the long run. For a model or the"
        " system, it holds the uncertainty in the units' rates and any sampling error. For a"
        " forecast, it holds the chance of the year itself too."
    ),
    "Derating": (
        "A partial outage. Equivalent hours are its hours times the share of capacity lost."
    ),
    "Forced, maintenance, planned": (
        "A forced outage cannot wait past the next weekend. A maintenance outage can, but not until"
        " the next planned one. Seasonal loss is that to ambient conditions."
    ),
    "Fleet figure": "The units' hours are weighted by capacity and summed, then divided.",
    "Lost energy": "Equivalent hours times capacity, whether or not the unit was needed.",
    "OMC": (
        "Outside management control, such as a grid fault. An index that begins with X leaves it"
        " out."
    ),
    "Set aside": "An input row that broke a rule. It is in no figure.",
    "Pooled": "Weighed with like units and a class average. The shorter a unit's own record,"
    " the more they count.",
    "Membership (α)": (
        "How plausible a value is, from 0 to 1. At α = 0 a fuzzy band is its crisp interval."
    ),
    "Duration curve": "The value that is reached or passed for each share of the time.",
    "Area risk": "The unit commitment risk up to each time, as standby units and other help join.",
}


def title(indicator: str) -> str:
    """Short enough to head a column."""
    if indicator in INDICES:
        is_short = "_" not in indicator
        return re.sub(r"FORD$", "FORd", indicator.upper()) if is_short else INDICES[indicator].title
    return _EVERY.get(indicator, (indicator,))[0]


def define(indicator: str) -> str:
    if index := INDICES.get(indicator):
        return f"{index.title}. {_INDICES_IN_WORDS.get(indicator, '')}".strip()
    if indicator in _EVERY:
        return _EVERY[indicator][1]
    return f"{PARAMETERS[indicator]}." if indicator in PARAMETERS else ""
