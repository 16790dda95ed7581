"""Networks of sites: each site's table, and the plan that joins them."""
