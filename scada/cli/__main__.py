"""Runs the `dryer` command as `python -m scada.cli`."""

from scada.cli.main import main

raise SystemExit(main())
