"""The state diagram: where its states, arrows and labels stand."""
