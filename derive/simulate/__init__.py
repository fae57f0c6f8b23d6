"""A discrete-event simulation. It reads the model's records and shares no mathematics with the solver."""
