"""From views and settings to a fitted model. Private: the estimator is its face."""

__all__: list[str] = []
