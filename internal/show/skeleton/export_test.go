package skeleton

// Attempt writes the processes in one style, and does not fall back on another.
var Attempt = attempt
