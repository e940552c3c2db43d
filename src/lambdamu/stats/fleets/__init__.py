"""Tests, intervals and forecasts that hold where failures come in storms, seasons and bad years."""
