"""The screen model, arranged to fit each family of panel."""
