"""Logging to standard error: readable on a terminal, and one JSON object a line elsewhere."""

import logging
import sys

import structlog
from structlog.typing import Processor

from controller.journal import Event
from controller.units import iso_utc


def configure_logging(level: int = logging.INFO) -> None:
    stamps: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    rendering: list[Processor] = (
        # Rich tracebacks print local variables, and one of those may be a password.
        [structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)]
        if sys.stderr.isatty()
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    )
    formatter = structlog.stdlib.ProcessorFormatter
    structlog.configure(
        processors=[*stamps, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.make_filtering_bound_logger(level),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        formatter(
            foreign_pre_chain=stamps, processors=[formatter.remove_processors_meta, *rendering]
        )
    )
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)
    for library in ("apscheduler", "floris", "matplotlib", "numba", "numexpr"):
        logging.getLogger(library).setLevel(logging.ERROR)


def log_event(event: Event) -> None:
    structlog.get_logger().log(
        logging.WARNING if event.severity == "alarm" else logging.INFO,
        event.kind,
        message=event.message,
        severity=event.severity,
        plant_time=iso_utc(event.time_s),
        **({"turbine": event.turbine} if event.turbine else {}),
    )
