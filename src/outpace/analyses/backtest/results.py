"""What `backtest` stores with its results."""

from outpace.results.manifest import AnalysisRecord


class BacktestRecord(AnalysisRecord):
    tables = ("scores", "forecasts")
    charts = ("backtest",)

    command: str = "backtest"


RESULTS = BacktestRecord
