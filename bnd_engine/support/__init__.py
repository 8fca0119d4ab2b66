"""What every part needs and none owns: language, progress, parallel work, packages."""
