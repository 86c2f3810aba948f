"""The agent node, its robot adapters, and the processes of a live run."""
