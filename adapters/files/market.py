"""Price files."""

from pathlib import Path

import numpy as np
import pandas as pd

from controller.signals import MarketSeries


def read_market(path: Path) -> MarketSeries:
    table = pd.read_csv(path)
    start_s = pd.to_datetime(table["time"], utc=True).astype("int64").to_numpy() / 1e9
    end_s = start_s + np.diff(start_s).min()
    wind = table.get("wind_speed_m_s", table["price_eur_mwh"] * np.nan)
    return MarketSeries(
        start_s, end_s, table["price_eur_mwh"].to_numpy(float), wind.to_numpy(float)
    )
