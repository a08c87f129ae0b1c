"""What a policy can do. Each measure has a folder here, and a line in this list; see docs/architecture.md."""

# Within each step of the day, they act in this order. The reference, the report and the planner follow it too.
MEASURES = (
    "testing",
    "isolation",
    "vaccination",
    "behavior",
    "masks",
    "responses",
    "treatment",
    "app",
    "tracing",
    "quarantine",
    "air",
    "schedules",
    "severity",
    "own",
    "sequencing",
)
