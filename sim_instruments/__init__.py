"""Simulated instruments and a virtual bench. They share no code with the product they test."""
