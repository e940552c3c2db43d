"""The Great Expectations suites of the quality gates, one JSON file for each table."""
