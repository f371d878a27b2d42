package compile

// CheckWhole lets the fuzz test of the whole pipeline, which imports this package's importers, use it.
var CheckWhole = checkWhole
