"""What the rates mean as flows, whatever their spelling."""
