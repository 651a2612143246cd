from scada.cli.main import main

raise SystemExit(main())
