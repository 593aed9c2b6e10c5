"""`python -m gmcm_core` is the `gmcm` command."""

from gmcm_core.cli import main

raise SystemExit(main())
