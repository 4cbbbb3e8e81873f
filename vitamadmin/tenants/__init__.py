"""Tenants, accounts and roles."""
