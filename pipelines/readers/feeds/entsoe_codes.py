"""ENTSO-E's codes."""

TECHNOLOGIES = dict(
    zip(
        (f"B{number:02}" for number in (*range(1, 21), 25)),
        (
            *("Biomass", "Fossil Brown coal/Lignite", "Fossil Coal-derived gas", "Fossil Gas"),
            *("Fossil Hard coal", "Fossil Oil", "Fossil Oil shale", "Fossil Peat", "Geothermal"),
            *("Hydro Pumped Storage", "Hydro Run-of-river and poundage", "Hydro Water Reservoir"),
            *("Marine", "Nuclear", "Other renewable", "Solar", "Waste", "Wind Offshore"),
            *("Wind Onshore", "Other", "Energy storage"),
        ),
        strict=True,
    )
)
BUSINESS_TYPES = {"A53": "planned", "A54": "forced"}
DOCUMENT_TYPES = {
    "A65": "load",
    "A71": "installed units",
    "A73": "output per unit",
    "A75": "output per type",
    "A76": "an outage of consumption",
    "A77": "an outage of a plant",
    "A78": "an outage of the grid",
    "A79": "an outage of the offshore grid",
    "A80": "an outage of a unit",
}
