"""From the fitted fleet and its series to system adequacy and operating reserve."""
