"""Disposal in the browser: withdrawals, the bordereau d’élimination, its visa and its execution."""
