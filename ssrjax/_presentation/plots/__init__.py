"""Each function draws a record on matplotlib axes. `ssrjax.plots` has their public forms."""
