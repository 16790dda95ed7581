"""One self-contained page about a model, for a decision maker."""
