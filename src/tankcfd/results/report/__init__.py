"""The HTML reports, which draw in the browser from embedded data, and the picture of `check --plot`."""
