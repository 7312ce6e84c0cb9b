"""The title and meaning of each indicator of the unit models and the plants, by table."""

UNIT_INDICATORS = {
    "model_indices": {
        "for_p": (
            "FORp",
            "The peaking unit's forced outage rate: the probability that the unit has failed, "
            "given that it is needed.",
        ),
        "pump_for_p": (
            "FORp as a pump",
            "The probability that the pump has failed, given that it is needed.",
        ),
        "out_when_needed": (
            "Out when needed",
            "The probability that a pumped-storage unit has failed in any way, given that it is "
            "called to generate.",
        ),
        "out_when_needed_to_pump": (
            "Out when needed to pump",
            "The probability that a pumped-storage unit has failed in any way, given that it is "
            "called to pump.",
        ),
        "full_capacity_probability": (
            "At full capacity",
            "The probability that every part of the unit is in order.",
        ),
        "xi": ("ξ", "The share of the unit's failed time during which it is needed."),
        "availability": (
            "Availability",
            "The long-run probability that the unit is not in a failed state.",
        ),
        "failure_probability": (
            "Failure probability",
            "The long-run probability that the unit is in a failed state.",
        ),
        "equivalent_for": (
            "Equivalent FOR",
            "The expected share of the unit's capacity that is lost to full and partial failures.",
        ),
        "expected_capacity_mw": (
            "Expected capacity",
            "The mean capacity of the model's states, weighted by their probabilities.",
        ),
        "down_when_needed": (
            "P(down)",
            "The probability that a standby unit is down, given that it is needed.",
        ),
        "faulty_needed_probability": (
            "Faulty and needed",
            "The probability that the unit is needed, and has either failed or is running with a "
            "fault.",
        ),
        "failure_frequency_per_h": (
            "Failure frequency",
            "The long-run number of failures per hour.",
        ),
        "failed_needed_frequency_per_h": (
            "Frequency of unmet need",
            "How often per hour the unit comes to be both failed and needed.",
        ),
        "running_frequency_per_h": ("Run frequency", "How often per hour a run begins."),
        "pumping_frequency_per_h": ("Pumping frequency", "How often per hour pumping begins."),
        "derating_frequency_per_h": ("Derating frequency", "How often per hour a derating begins."),
        "mean_run_h": ("Mean run", "The mean length of a run, in hours."),
        "mean_reserve_h": (
            "Mean time in reserve",
            "The mean length of a reserve shutdown, in hours.",
        ),
        "mean_pumping_h": ("Mean pumping time", "The mean length of a spell of pumping, in hours."),
        "mean_derating_h": ("Mean derating", "The mean length of a derating, in hours."),
        "mean_repair_time_h": ("Mean repair time", "The mean length of a forced outage, in hours."),
        "mean_repair_rate_per_h": (
            "Mean repair rate",
            "The repair rate per hour, averaged over all kinds of failure.",
        ),
        "mean_time_to_failure_h": (
            "Mean time to failure",
            "The mean time from a repair to the next failure, 1/λ, in hours.",
        ),
        "time_to_failure_deviation_h": (
            "Spread of the time to failure",
            "The standard deviation of the time to failure, in hours.",
        ),
        "running_probability_estimate": (
            "Running probability, from hours",
            "Service hours divided by the sum of available hours and forced outage hours: SP / "
            "(RH + SK).",
        ),
        "failure_probability_estimate": (
            "Failure probability, from hours",
            "Forced outage hours divided by the sum of available hours and forced outage hours: "
            "SK / (RH + SK).",
        ),
        "needed_outage_h": (
            "Needed outage hours",
            "The forced outage hours during which the unit was needed: ξ × SK.",
        ),
        "for_p_estimate": (
            "FORp, from hours",
            "Needed outage hours divided by the sum of those and service hours: ξ SK / (SP + ξ "
            "SK).",
        ),
        "equivalent_partial_outage_h": (
            "Equivalent partial outage hours",
            "Forced deratings, expressed as hours of a full outage (EFDH).",
        ),
        "equivalent_for_p_estimate": (
            "Equivalent FORp",
            "FORp from hours, with forced deratings included: (ξ SK + EFDH) / (SP + ξ SK).",
        ),
    },
    "fleet_fit": {
        "forecast_half_life_h": (
            "Half-life of the record (h)",
            "The age at which a month of the record counts half as much in a forecast as the "
            "latest month.",
        ),
        "forecast_dispersion": (
            "Clustering of outages",
            "The variance of the number of outages divided by its mean, at a known rate. It is 1 "
            "if outages occur independently.",
        ),
        "forecast_frailty": (
            "Scatter between years",
            "The variance of the factor by which a year's failure rate differs from the forecast "
            "rate.",
        ),
        "outage_length_variation": (
            "Variation of outage lengths",
            "The standard deviation of a unit's outage lengths divided by their mean. It is taken "
            "as 1 unless the records clearly show more.",
        ),
        "observed_deviation_mw": (
            "Spread of forced MW out",
            "The standard deviation of the fleet's hourly capacity on forced outage, as recorded.",
        ),
        "independent_deviation_mw": (
            "Spread if independent (MW)",
            "The standard deviation that the capacity on forced outage would have if the units "
            "failed independently.",
        ),
        "excess_standard_errors": (
            "Evidence of dependence",
            "How far the recorded variance exceeds that of independent units, in standard errors. "
            "At 3 or more, a common factor is fitted.",
        ),
        "common_factor_deviation": (
            "Common factor",
            "The strength of a random factor that raises or lowers all units' outage "
            "probabilities together, as the standard deviation of its logarithm.",
        ),
        "common_factor_persistence_h": (
            "Persistence of the common factor (h)",
            "The mean time for which the common factor stays at one level.",
        ),
    },
    "plant_indices": {
        "capacity_mw": (
            "Capacity (MW)",
            "The installed capacity. For a capacity credit, it is the most that the resource can "
            "supply.",
        ),
        "mean_available_mw": (
            "Mean available power (MW)",
            "The mean power that the weather allows the plant to supply, when it has no outage.",
        ),
        "mean_temperature_c": ("Mean temperature (°C)", "The mean of the daily mean temperatures."),
        "mean_heat_mw": (
            "Mean heat output (MW)",
            "The mean heat output that the unit's heat curve gives for the recorded temperatures.",
        ),
        "heat_fit_days": (
            "Days in the heat fit",
            "The number of days with both a heat output and a temperature, to which the heat "
            "curve was fitted.",
        ),
        "heat_fit_error_mw": (
            "Error of the heat fit (MW)",
            "The root mean square difference between the recorded heat output and the fitted "
            "curve.",
        ),
        "heat_fit_r_squared": (
            "R² of the heat fit",
            "The share of the variance of the heat output that the fitted curve explains.",
        ),
        "threshold_inflow_m3s": (
            "Threshold inflow (m³/s)",
            "The least inflow that gives a hydro plant its full power, or that lets a "
            "pumped-storage plant meet its weekly plan without pumping.",
        ),
        "exceedance": (
            "Exceedance",
            "The share of the time in which the inflow is at or above the reference inflow.",
        ),
        "mean_inflow_m3s": ("Mean inflow (m³/s)", "The mean of the daily mean inflows."),
        "inflow_at_exceedance_m3s": (
            "Reference inflow (m³/s)",
            "The inflow that is reached or exceeded for the share of the time that the study sets.",
        ),
        "inflow_deficiency_probability": (
            "Probability of too little inflow",
            "The probability that a day's mean inflow is below the threshold inflow.",
        ),
        "weekly_inflow_deficiency_probability": (
            "Probability of a week of too little inflow",
            "The probability that a week's mean inflow is below the threshold inflow.",
        ),
        "reference_power_mw": (
            "Reference power (MW)",
            "The power that the reference inflow gives.",
        ),
        "max_generation_mw": ("Maximum generation (MW)", "The power at the turbines' full flow."),
        "max_pumping_mw": (
            "Maximum pumping (MW)",
            "The pumping power that the weekly plan needs when there is no inflow.",
        ),
        "weekly_generation_gwh": (
            "Weekly generation (GWh)",
            "The energy that the plant is planned to generate in a week.",
        ),
        "max_weekly_pumping_gwh": (
            "Maximum weekly pumping (GWh)",
            "The energy used for pumping in a week with no inflow.",
        ),
        "max_pump_flow_m3s": (
            "Maximum pump flow (m³/s)",
            "The pump flow that the weekly plan needs when there is no inflow.",
        ),
        "pumping_intercept_mw": (
            "C1 (MW)",
            "The pumping power needed with no inflow. In general, the power needed is C1 − C2 × "
            "inflow.",
        ),
        "pumping_slope_mw_per_m3s": (
            "C2 (MW per m³/s)",
            "The pumping power that each m³/s of inflow saves.",
        ),
        "threshold_inflow_one_pump_out_m3s": (
            "Threshold inflow with a pump out (m³/s)",
            "The least inflow at which the remaining pumps can meet the weekly plan.",
        ),
        "expected_natural_full_power_h": (
            "Full-power hours from inflow",
            "The mean number of full-power hours in a working day that the inflow alone can "
            "supply (tva).",
        ),
        "expected_pump_flow_m3s": (
            "Mean pump flow (m³/s)",
            "The mean pump flow that the weekly plan needs (Qp).",
        ),
        "pumping_h": ("Pumping hours", "The hours of a week that are free for pumping."),
        "cycle_efficiency": (
            "Cycle efficiency",
            "The energy generated divided by the energy used to pump the same water.",
        ),
        "is_economic": (
            "Economic",
            "It is 1 if pumping costs less than the generation that it displaces, and otherwise 0.",
        ),
        "margin_per_pumped_mwh": (
            "Margin",
            "The cost that is saved for each MWh used for pumping.",
        ),
        "expected_weekly_natural_gwh": (
            "Weekly energy from inflow (GWh)",
            "The mean energy generated in a week from the natural inflow.",
        ),
        "expected_weekly_pumped_gwh": (
            "Weekly energy from pumped water (GWh)",
            "The mean energy generated in a week from water that was pumped.",
        ),
        "expected_weekly_pumping_gwh": (
            "Weekly energy for pumping (GWh)",
            "The mean energy used for pumping in a week.",
        ),
        "expected_pumping_mw": (
            "Mean pumping power (MW)",
            "The mean pumping power, allowing for outages of the pumps.",
        ),
        "water_deficiency_probability": (
            "Probability of too little water",
            "The probability that the inflow and the pumps together cannot supply the week's plan.",
        ),
        "water_start_failure_probability": (
            "Starts lost for lack of water",
            "The share of the planned generation for which there is no water. It is modelled as "
            "failed starts.",
        ),
        "water_failure_rate_per_h": (
            "Runs lost for lack of water (1/h)",
            "The rate at which generation stops for lack of water. It is added to the generator's "
            "failure rate.",
        ),
        "generation_factor": (
            "Generation factor",
            "A month's mean output divided by its peak output.",
        ),
        "mean_generation_factor": (
            "Mean generation factor",
            "Each month's mean output divided by its peak output, averaged over the months.",
        ),
        "peak_mw": ("Peak output (MW)", "The highest output in the month."),
        "enough_wind_probability": (
            "Probability of enough wind",
            "The probability that the wind speed is between the turbines' cut-in and cut-out "
            "speeds.",
        ),
        "mean_lull_h": (
            "Mean lull (h)",
            "The mean length of a spell with too little or too much wind to generate.",
        ),
        "mean_wind_spell_h": (
            "Mean wind spell (h)",
            "The mean length of a spell with enough wind to generate.",
        ),
    },
    "temperature_effects": {
        "cold_slope_per_c": (
            "Cold",
            "The rise in the logarithm of the failure rate for each degree below the cold "
            "threshold.",
        ),
        "heat_slope_per_c": (
            "Heat",
            "The rise in the logarithm of the failure rate for each degree above the heat "
            "threshold.",
        ),
    },
}
