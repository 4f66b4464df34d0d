# Runs the `flowglass` on PATH, on the staged files.
- id: flowglass
  name: flowglass
  description: Report data-flow faults in C and Teal
  entry: flowglass check
  language: system
  files: \.(c|h|teal)$
  # Files that are checked together know each other's functions.
  require_serial: true
- id: flowglass-fix
  name: flowglass --fix
  description: Apply the fixes that keep behaviour, and report the rest
  entry: flowglass check --fix
  language: system
  files: \.(c|h|teal)$
  require_serial: true
