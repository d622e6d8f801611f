"""Score real studies (`assess`), summarise the outcomes, and `fit` a track record to them."""
