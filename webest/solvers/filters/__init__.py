"""Mismatched filters: for given codes, together with continuous ones, and with a choice of PSK."""
