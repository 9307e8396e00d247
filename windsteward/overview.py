"""The list of commands that `windsteward --help` prints.

Typer's own loads a Markdown parser and a syntax highlighter, which take a third of the run.
"""

from typing import Any

import typer
from typer.core import TyperGroup

from windsteward.terminal import ACT, ANALYSE, OPERATE, SET_UP


class Overview(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, dict[str, str]] = {SET_UP: {}, OPERATE: {}, ACT: {}, ANALYSE: {}}
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n\n")[0]
            sections[vars(command)["rich_help_panel"]][name] = summary
        sections["Options"] = {it.opts[0]: vars(it)["help"] for it in self.get_params(ctx)}
        name_width = max(len(name) for rows in sections.values() for name in rows)

        page = ctx.make_formatter()
        self.format_usage(ctx, page)
        self.format_help_text(ctx, page)
        for title, rows in sections.items():
            with page.section(typer.style(title, bold=True)):
                page.write_dl(
                    [(typer.style(it.ljust(name_width), fg="cyan"), rows[it]) for it in rows]
                )
        page.write_paragraph()
        page.write_text(f"`{ctx.command_path} COMMAND --help` gives a command's options.")
        # Typer expects the help to have been printed, and shows nothing when no command is given.
        typer.echo(page.getvalue(), nl=False)
