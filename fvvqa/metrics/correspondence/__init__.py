"""Where a picture's content lies in another, for several families of metrics."""
