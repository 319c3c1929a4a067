"""How well raters, devices or the items of a scale agree."""
