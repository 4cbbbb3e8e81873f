"""The accession register, as its readers see it. Loads and disposals write it through `store.register`."""
