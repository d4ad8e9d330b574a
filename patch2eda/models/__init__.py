"""Closed-form models of lines and patches."""
