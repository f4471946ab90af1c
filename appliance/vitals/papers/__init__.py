"""The number work of the three papers, as printed. docs/methods.md records what they leave open."""
