"""Steers the model of steering.cpp from Python. docs/python.md says how to build that."""
import steering

towns = steering.Towns(100)
towns.inject(0, 0.0)
towns.run(1000)
before = towns.mark()
for rumours in 0, 1, 5:
    towns.rewind(before)
    for town in range(rumours):
        towns.inject(town, 1000.0)
    towns.run(2000)
    print(f"with {rumours} more: heard {towns.heard()} times")
