"""Dimensions in, layout out."""
