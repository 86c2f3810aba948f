"""How one agent follows a team whose members change. Nothing here knows of topics."""
