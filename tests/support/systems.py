"""The IEEE Reliability Test System of 1979, and the Roy Billinton Test System."""

import numpy as np

from firmcap import models as m

# MW, how many, forced outage rate, mean repair time in hours.
RTS_79 = [
    (12, 5, 0.02, 60),
    (20, 4, 0.1, 50),
    (50, 6, 0.01, 20),
    (76, 4, 0.02, 40),
    (100, 3, 0.04, 50),
    (155, 4, 0.04, 40),
    (197, 3, 0.05, 50),
    (350, 1, 0.08, 100),
    (400, 2, 0.12, 150),
]
RBTS = [
    (5, 2, 0.01, 45),
    (10, 1, 0.02, 45),
    (20, 4, 0.015, 55),
    (20, 1, 0.025, 45),
    (40, 1, 0.02, 60),
    (40, 2, 0.03, 45),
]

# Per cent of the year's, the week's and the day's peak.
WEEKS = """
    86.2 90 87.8 83.4 88 84.1 83.2 80.6 74 73.7 71.5 72.7 70.4
    75 72.1 80 75.4 83.7 87 88 85.6 81.1 90 88.7 89.6 86.1
    75.5 81.6 80.1 88 72.2 77.6 80 72.9 72.6 70.5 78 69.5 72.4
    72.4 74.3 74.4 80 88.1 88.5 90.9 94 89 94.2 97 100 95.2
"""
DAYS = "93 100 98 96 94 77 75"
# Weekday, then weekend: winter, summer, and spring and autumn.
HOURS = """
    67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63
    78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81
    64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72
    74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80
    63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70
    75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85
"""


def load(peak_mw):
    """8,736 hours from a Monday."""
    weeks, days, hours = (
        np.array(text.split(), dtype=float) / 100 for text in (WEEKS, DAYS, HOURS)
    )
    season = np.repeat([0, 2, 1, 2, 0], [8, 9, 13, 13, 9])
    shape = hours.reshape(3, 2, 24)[season][:, [0] * 5 + [1] * 2]
    return (peak_mw * weeks[:, None, None] * days[:, None] * shape).ravel()


def units(table):
    capacity, count, outage, repair_h = np.transpose(table)
    return m.two_state_units(capacity, outage, repair_h, count)


def ring():
    """Five copies of RTS-79 at a peak of 3,000 MW, each tied to the next by two 150 MW lines."""
    names = "ABCDE"
    areas = [m.Area(name, units(RTS_79), load(3000)) for name in names]
    ties = [m.Tie(names[at - 1], names[at], 150, forced_outage_rate=0.04) for at in range(5)]
    return m.System(areas, ties * 2)


def derated_rts():
    def halved(mw, out, half):
        return m.Unit([mw, mw / 2, 0], [1 - out - half, half, out])

    return [
        *units(RTS_79[:-2]),
        halved(350, 0.054687, 0.046875),
        *[halved(400, 0.076923, 0.076923)] * 2,
    ]


def units_csv(table):
    rows = (
        f"U{row}-{copy},{mw},{q},{h}\n"
        for row, (mw, count, q, h) in enumerate(table)
        for copy in range(count)
    )
    return "unit_id,capacity_mw,forced_outage_rate,mttr_h\n" + "".join(rows)
