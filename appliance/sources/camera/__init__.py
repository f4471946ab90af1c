"""Real cameras. They run in a process of their own, since a hung driver can only be ended by a kill."""
