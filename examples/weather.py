"""How do Seattle's warm spells overlap with its wet ones?"""

import csv
from pathlib import Path

import refleb

with Path(__file__).with_name("seattle-weather.csv").open(newline="", encoding="utf-8") as file:
    days = list(csv.DictReader(file))

# The cells stay text, so "12.8" is exactly 12.8.
space = refleb.Space(refleb.Samples(range(len(days))), n=12, digits=30)
temperature = space.quadrature([day["temp_max"] for day in days], name="temp_max")
rain = space.quadrature([day["precipitation"] for day in days], name="precipitation")
print(temperature)
print(rain)

overlap = refleb.probability_correlation(temperature, rain)
print(f"P(warmest, driest) = {overlap.decimals()[-1][0]}")
