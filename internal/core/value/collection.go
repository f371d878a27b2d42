package value

import "slices"

// Set makes a set, sorting items in place.
func Set(items ...Value) Value {
	slices.SortFunc(items, Compare)
	return SortedSet(slices.CompactFunc(items, Value.Equal))
}

// SortedSet makes a set of items that ascend strictly.
func SortedSet(items []Value) Value { return compound(KindSet, nil, items) }

// Map makes a map of (key, value) tuples with distinct keys, sorting them in place.
func Map(pairs ...Value) Value {
	slices.SortFunc(pairs, Compare)
	return compound(KindMap, nil, pairs)
}

// Contains reports whether a set holds x.
func Contains(set, x Value) bool {
	_, found := slices.BinarySearchFunc(Items(set), x, Compare)
	return found
}

func findKey(m, key Value) (int, bool) {
	return slices.BinarySearchFunc(Items(m), key, func(pair, key Value) int { return Compare(pair.At(0), key) })
}

// Lookup finds the value that a map has for key.
func Lookup(m, key Value) (Value, bool) {
	if i, found := findKey(m, key); found {
		return m.At(i).At(1), true
	}
	return Value{}, false
}

// Put returns m with key bound to v.
func Put(m, key, v Value) Value {
	i, found := findKey(m, key)
	rest := Items(m)[i:]
	if found {
		rest = rest[1:]
	}
	return compound(KindMap, nil, slices.Concat(Items(m)[:i], []Value{Tuple(key, v)}, rest))
}
