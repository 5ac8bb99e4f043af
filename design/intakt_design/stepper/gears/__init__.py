"""Gear geometry: where two teeth touch, and how unevenly a pair then turns."""
