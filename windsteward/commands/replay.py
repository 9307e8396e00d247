"""`windsteward replay`: a recording or a SCADA export, run through the controller."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.files.options import ReadOptions
from config.errors import InputError
from windsteward.file_options import with_price_options
from windsteward.terminal import ANALYSE, JsonFlag


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=ANALYSE)(replay)


def _for_exports(metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="For a SCADA export", **limits)


@with_price_options
def replay(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="SOURCE", help="A recording, or a SCADA export: its files or their folder."
        ),
    ],
    options: ReadOptions,
    site: Annotated[
        Path | None,
        typer.Option(
            "--site", metavar="SITE", help="A site file, to ask what its settings would do."
        ),
    ] = None,
    market: Annotated[Path | None, _for_exports("FILE", "Prices, in any format.")] = None,
    price_year: Annotated[
        int | None,
        _for_exports(
            "YEAR", "Lay this year's prices on the export's first year.", min=1970, max=2200
        ),
    ] = None,
    opex: Annotated[
        float | None, _for_exports("X", "The running cost per MWh.", min=0, max=1e9)
    ] = None,
    columns: Annotated[
        Path | None, _for_exports("MAP.toml", "The names of columns that are not recognised.")
    ] = None,
    assets: Annotated[
        Path | None, _for_exports("FILE", "The turbines' positions, if not beside the export.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a recording or a SCADA export through the controller. Nothing is written."""
    if opex is not None and not math.isfinite(opex):
        raise InputError(f"--opex {opex}: is not a cost; give a figure such as 14.6")
    if not any(map(_is_recording, sources)):
        from windsteward.scada_replay.command import ExportReplay, replay_export

        asked = ExportReplay(tuple(sources), site, market, price_year, opex, columns, assets)
        replay_export(asked, options, as_json)
        return
    if len(sources) > 1:
        raise InputError(f"{sources[0]}: a recording is replayed alone; name its folder")
    given = {"--market": market, "--price-year": price_year, "--opex": opex}
    for option, value in (given | {"--columns": columns, "--assets": assets}).items():
        if value is not None:
            raise InputError(
                f"{option}: is for a SCADA export; to change a recording's settings, use --site"
            )
    from windsteward.replay.command import replay_recording

    replay_recording(sources[0], site, as_json)


def _is_recording(source: Path) -> bool:
    from adapters.recording.layout import segments_in

    if source.is_dir():
        return bool(segments_in(source))
    return bool(re.fullmatch(r"(start|cycles-\d{6})\.parquet", source.name))
