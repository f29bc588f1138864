"""Estimators, one algorithm a file. They know nothing of finance, only the moments of samples on levels."""
