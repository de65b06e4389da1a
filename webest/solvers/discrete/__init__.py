"""The search for PSK sets."""
