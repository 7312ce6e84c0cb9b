"""Series, and what they mean for CHP, hydro, pumped-storage and wind plants."""
