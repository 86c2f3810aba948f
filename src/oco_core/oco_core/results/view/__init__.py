"""The view of a team, which the live page and the report's replay share."""
