// Package hook lets a public package hand the tool a conversion between its
// opaque types and their content, without exporting it to users.
package hook

type signature[In, Out any] struct{}

var provided = map[any]any{}

// Provide registers the one conversion from In to Out. Call it from init.
func Provide[In, Out any](convert func(In) Out) { provided[signature[In, Out]{}] = convert }

// Find returns the conversion that an imported package provided.
func Find[In, Out any]() func(In) Out {
	convert, ok := provided[signature[In, Out]{}].(func(In) Out)
	if !ok {
		panic("hook: no imported package provides this conversion")
	}
	return convert
}
