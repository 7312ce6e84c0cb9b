"""Where the modules of released versions are now."""

MOVED = {
    "estimates.completing": "estimates.derived_parameters",
    "estimates.counting": "estimates.transition_counts",
    "estimates.estimate": "estimates.posterior",
    "estimates.fit": "estimates.goodness_of_fit",
    "estimates.fitted": "estimates.fleet_parameters",
    "estimates.solving": "estimates.model_results",
    "records.silence": "records.silent_sources",
}
