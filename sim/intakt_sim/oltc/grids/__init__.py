"""Networks behind a tap changer: where they come from, what loads them, and their power flow."""
