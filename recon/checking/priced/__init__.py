"""Securities and other instruments that have a quoted or modelled price."""
