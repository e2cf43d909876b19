"""Studies of lost digits: fixed arithmetics against the proved truth. docs/studies.md defines what is measured."""
