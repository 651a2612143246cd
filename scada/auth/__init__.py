"""Who is asking and what they may do: accounts, passwords, logins and tokens."""
