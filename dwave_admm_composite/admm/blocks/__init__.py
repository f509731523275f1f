"""The x-step for a model that is larger than the child takes, or does well on."""
