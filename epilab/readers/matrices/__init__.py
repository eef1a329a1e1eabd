"""The steps of `read_contacts`. A file holds a `wide_matrix` or a `long_matrix`."""
