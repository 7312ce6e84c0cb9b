"""The title and meaning of each indicator of adequacy, planning and reserve, by table."""

SYSTEM_INDICATORS = {
    "system_indices": {
        "lole_h": (
            "LOLE (h)",
            "Loss of load expectation. The expected number of hours in which the available "
            "capacity is below the load, over the whole load series.",
        ),
        "lole_d": (
            "LOLE (days)",
            "The expected number of days with a loss of load. Each day is judged at its riskiest "
            "hour, or at every hour if the system has storage or several areas.",
        ),
        "lolp": (
            "LOLP",
            "Loss of load probability. The probability that the available capacity is below the "
            "load in a time step.",
        ),
        "eens_mwh": (
            "EENS (MWh)",
            "Expected energy not served. The energy that is demanded and cannot be supplied, over "
            "the span of the load.",
        ),
        "normalised_eens": (
            "Normalised EENS",
            "The expected energy not served, as a share of all the energy demanded.",
        ),
        "lolf": (
            "LOLF",
            "Loss of load frequency. The expected number of separate losses of load, over the "
            "span of the load.",
        ),
        "lole_h_per_yr": (
            "LOLE (h a year)",
            "Loss of load expectation. The expected number of hours in which the available "
            "capacity is below the load, scaled to a year of 8,760 hours.",
        ),
        "lole_d_per_yr": (
            "LOLE (days a year)",
            "The expected number of days with a loss of load, scaled to a year of 8,760 hours.",
        ),
        "eens_mwh_per_yr": (
            "EENS (MWh a year)",
            "Expected energy not served. The energy that is demanded and cannot be supplied, "
            "scaled to a year of 8,760 hours.",
        ),
        "lolf_per_yr": (
            "LOLF (a year)",
            "Loss of load frequency. The expected number of separate losses of load, scaled to a "
            "year of 8,760 hours.",
        ),
        "loss_duration_h": (
            "Mean length of a loss (h)",
            "How long a loss of load lasts on average, which is the LOLE divided by the LOLF.",
        ),
        "loss_depth_mw": (
            "Mean depth of a loss (MW)",
            "The greatest shortfall during a loss of load, averaged over the losses.",
        ),
        "loss_energy_mwh": (
            "Mean energy of a loss (MWh)",
            "The energy not served in an average loss of load, which is the EENS divided by the "
            "LOLF.",
        ),
        "loss_days": (
            "Days with a loss",
            "The expected number of days with a loss of load at any hour.",
        ),
        "any_loss_probability": (
            "Probability of any loss",
            "The share of the simulated years that had at least one loss of load.",
        ),
        "deepest_loss_mw": ("Deepest loss (MW)", "The greatest shortfall in any simulated year."),
        "longest_loss_h": ("Longest loss (h)", "The longest loss of load in any simulated year."),
        "p95_lole_h": (
            "Hours lost, 95th percentile",
            "The hours of lost load that are exceeded in only 1 of 20 simulated years.",
        ),
        "p95_eens_mwh": (
            "MWh lost, 95th percentile",
            "The energy not served that is exceeded in only 1 of 20 simulated years.",
        ),
        "cvar95_lole_h": (
            "Mean hours lost in the worst 5% of years",
            "The mean hours of lost load in the worst 5% of the simulated years. This is the "
            "conditional value at risk.",
        ),
        "cvar95_eens_mwh": (
            "Mean MWh lost in the worst 5% of years",
            "The mean energy not served in the worst 5% of the simulated years. This is the "
            "conditional value at risk.",
        ),
        "span_h": ("Span (h)", "The length of time that the load series covers."),
        "peak_load_mw": (
            "Peak load (MW)",
            "The highest load, before any wind and solar output is subtracted.",
        ),
        "installed_mw": (
            "Installed (MW)",
            "The installed capacity. For a system or an area, it is the sum of the highest "
            "capacity that each resource has in the study.",
        ),
        "grid_mw": ("Grid (MW)", "The step between the rows of the capacity outage table."),
        "simulated_years": (
            "Simulated years",
            "How many times the span of the load was simulated.",
        ),
        "peak_load_at_target_mw": (
            "Peak carried at the target (MW)",
            "The peak to which the load can be scaled while the LOLE stays within its target.",
        ),
        "weather_years": (
            "Weather years",
            "The number of weather years that the figures are averaged over.",
        ),
        "worst_weather_year": ("Worst weather year", "The weather year with the highest LOLE."),
        "worst_year_lole_h": (
            "LOLE in the worst weather year (h)",
            "The LOLE under the load and weather of the worst weather year, averaged over the "
            "units' possible outages.",
        ),
        "worst_year_eens_mwh": (
            "EENS in the worst weather year (MWh)",
            "The expected energy not served in the weather year with the highest LOLE.",
        ),
        "weather_deviation_lole_h": (
            "Spread of LOLE (h)",
            "The standard deviation of the LOLE between the weather years.",
        ),
        "weather_deviation_eens_mwh": (
            "Spread of EENS (MWh)",
            "The standard deviation of the EENS between the weather years.",
        ),
        "lole_h_unlimited_ties": (
            "LOLE with unlimited ties (h)",
            "The LOLE that the system would have if power could flow freely between all its areas.",
        ),
        "eens_mwh_unlimited_ties": (
            "EENS with unlimited ties (MWh)",
            "The EENS that the system would have if power could flow freely between all its areas.",
        ),
        "lole_h_due_to_ties": (
            "LOLE due to the ties (h)",
            "The part of the LOLE that unlimited ties would remove.",
        ),
        "eens_mwh_due_to_ties": (
            "EENS due to the ties (MWh)",
            "The part of the EENS that unlimited ties would remove.",
        ),
        "share_due_to_ties": (
            "Share due to the ties",
            "The share of the EENS that unlimited ties would remove.",
        ),
    },
    "tie_indices": {
        "forward_mwh": (
            "Forward (MWh)",
            "The energy that a tie carries from its first area to its second.",
        ),
        "reverse_mwh": (
            "Reverse (MWh)",
            "The energy that a tie carries from its second area to its first.",
        ),
        "in_use_h": ("In use (h)", "The hours in which a tie carries power."),
        "at_limit_h": (
            "At its limit (h)",
            "The hours in which a tie carries as much power as it can.",
        ),
        "congested_h": (
            "Congested (h)",
            "The hours in which a tie is full or out of service, while load is being lost on only "
            "one side of it.",
        ),
        "utilisation": (
            "Utilisation",
            "A tie's flow as a share of its limit, averaged over all hours.",
        ),
    },
    "demand_response_indices": {
        "relief_mwh": (
            "Relief (MWh)",
            "The load that demand response postponed or gave up by agreement.",
        ),
        "called_h": ("Called (h)", "The hours in which demand response reduced the load."),
        "unpaid_mwh": (
            "Not made up (MWh)",
            "Postponed load that could not be served by its deadline. It is included in the EENS.",
        ),
    },
    "storage_indices": {
        "generation_mwh": (
            "Generation (MWh)",
            "The energy that a store supplies over the whole load series, averaged over the "
            "simulated years.",
        ),
        "pumping_mwh": (
            "Pumping (MWh)",
            "The energy used to refill a store over the whole load series, averaged over the "
            "simulated years.",
        ),
        "final_mwh": (
            "Left at the end (MWh)",
            "The energy left in a store after the last time step, averaged over the simulated "
            "years.",
        ),
        "empty_h": (
            "Hours empty",
            "The hours in which a store is empty, averaged over the simulated years.",
        ),
    },
    "capacity_credit": {
        "elcc_mw": (
            "ELCC (MW)",
            "Effective load carrying capability. The extra load that a resource lets the system "
            "serve at the same risk.",
        ),
        "elcc_share": ("ELCC share", "The ELCC as a share of the resource's capacity."),
        "equivalent_firm_mw": (
            "Equivalent firm capacity (MW)",
            "The size of a perfectly reliable unit that would give the same risk in place of the "
            "resource.",
        ),
        "risk_without": (
            "Risk without it",
            "The value of the chosen risk index when the resource is taken out of the system.",
        ),
        "risk_with": ("Risk with it", "The value of the chosen risk index for the whole system."),
    },
    "capacity_needs": {
        "standard_lole_h_per_yr": (
            "Standard (h a year)",
            "The highest LOLE that the reliability standard allows.",
        ),
        "firm_mw_needed": (
            "Firm capacity needed (MW)",
            "The perfectly reliable capacity that must be added to bring the LOLE down to the "
            "standard. A negative figure is capacity to spare.",
        ),
    },
    "accreditation": {
        "ucap_mw": (
            "UCAP (MW)",
            "Unforced capacity. A resource's mean capacity when it is needed, after forced "
            "outages, deratings and weather. Planned outages are not subtracted.",
        ),
        "marginal_elcc_mw": (
            "Marginal ELCC (MW)",
            "The firm capacity that would reduce the unserved energy as much as one more MW of "
            "the resource does, multiplied by the resource's size.",
        ),
        "marginal_elcc_share": (
            "Marginal ELCC share",
            "The marginal ELCC as a share of the installed capacity.",
        ),
        "risk_share": (
            "Share of the risk",
            "A resource's share of the capacity that is unavailable while load is being lost.",
        ),
    },
    "reserve_indices": {
        "load_mw": ("Load (MW)", "The load that the reserve case expects."),
        "lead_time_h": (
            "Lead time (h)",
            "The time that it takes to bring further generation on line.",
        ),
        "committed_mw": ("Committed (MW)", "The capacity of the units that are on line."),
        "spinning_reserve_mw": ("Spinning reserve (MW)", "The committed capacity minus the load."),
        "unit_commitment_risk": (
            "Unit commitment risk",
            "The probability that the capacity falls to the load or below within the lead time.",
        ),
        "unaided_risk": (
            "Risk with no assistance",
            "The unit commitment risk of the committed units alone, with no standby units, "
            "interruptible load or neighbours.",
        ),
        "healthy_probability": (
            "Healthy",
            "The probability that the load could still be met if the largest available unit "
            "failed.",
        ),
        "marginal_probability": (
            "Marginal",
            "The probability that the load is met, but would not be if the largest available unit "
            "failed.",
        ),
        "at_risk_probability": (
            "At risk",
            "The probability that the capacity is at or below the load at the end of the lead "
            "time.",
        ),
        "target_risk": (
            "Target risk",
            "The highest unit commitment risk that the reserve case accepts.",
        ),
        "max_load_mw": (
            "Highest load at the target (MW)",
            "The highest load that the committed units can carry within the target risk.",
        ),
        "required_spinning_reserve_mw": (
            "Reserve needed (MW)",
            "The committed capacity minus the highest load that it can carry within the target "
            "risk.",
        ),
        "response_mw": (
            "Response (MW)",
            "The output that the units can add within the response time, if none fails.",
        ),
        "expected_response_mw": (
            "Expected response (MW)",
            "The mean output that the units can add within the response time, allowing for "
            "failures.",
        ),
        "response_risk": (
            "Response risk",
            "The probability that the response is no more than the required response.",
        ),
        "most_units": (
            "Most units committed",
            "The greatest number of units committed in any step of the load.",
        ),
        "mean_spinning_reserve_mw": (
            "Mean spinning reserve (MW)",
            "The spinning reserve, averaged over the steps of the load.",
        ),
        "highest_risk": (
            "Highest risk",
            "The highest unit commitment risk in any step of the load.",
        ),
        "share_above_target": (
            "Share of steps above the target",
            "The share of the load's steps in which even all the listed units cannot meet the "
            "target risk.",
        ),
    },
}
