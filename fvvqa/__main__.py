from fvvqa.cli import main

raise SystemExit(main())
