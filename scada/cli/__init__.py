"""The `dryer` command and its subcommands, each of which imports what it needs only when it runs."""
