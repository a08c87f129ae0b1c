"""What can be asked beyond a plain comparison. Each analysis has a folder here, and a line in this list."""

# By command, with its line in `outpace --help`.
ANALYSES = {
    "optimize": "Find the best policy within a budget or other limits.",
    "calibrate": "Fit keys to reported cases, positives or variant shares.",
    "sensitivity": "Find which keys matter, and if the best policy stays best.",
    "backtest": "Forecast from each past day, and score that against the later counts.",
}
