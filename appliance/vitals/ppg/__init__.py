"""The pulse, from the skin's colour: remote photoplethysmography (PPG).

Up to the networks, every array has a first axis of windows and a last axis of time or rate. The box passes
one window a second and training passes many, through the same code.
"""
