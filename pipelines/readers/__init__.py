"""Files as users and publishers write them become typed rows."""
