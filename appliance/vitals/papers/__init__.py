"""The number work of the three papers, as printed. docs/methods.md records each choice that they leave open."""
