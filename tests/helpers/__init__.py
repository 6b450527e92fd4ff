"""What several tests share: made-up towns and offices, small problems, files and programs."""
