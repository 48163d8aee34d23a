from nichelib.runner.cli import main

raise SystemExit(main())
