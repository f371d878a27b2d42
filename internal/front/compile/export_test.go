package compile

// The tests load models through package load, which imports this one.
var (
	Invalid  = invalid
	FieldsOf = fieldsOf
	Element  = element
)

const MaxGenerics = maxGenerics
