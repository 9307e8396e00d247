"""`windsteward web`."""

import typer

from windsteward.terminal import OPERATE, SiteArgument, exit_on_signals


def web(site: SiteArgument) -> None:
    """Serve the page alone, to look at a store whose daemon is down. `run` serves it too."""
    exit_on_signals()
    from adapters.logs import configure_logging
    from adapters.site_file import load_site
    from windsteward.web.serving import listen, serve

    settings = load_site(site)
    listener = listen(site, settings.web)
    configure_logging()
    print(f"The page is at {settings.web.url}", flush=True)
    serve(settings, listener)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(web)
