"""Measures xlsxgen beside its peers, as whole processes. `benches/compare` runs it."""
