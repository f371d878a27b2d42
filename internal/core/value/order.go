package value

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"strings"
)

// Equal reports whether v and w have the same structure.
func (v Value) Equal(w Value) bool {
	return v.bits == w.bits && (v.obj == w.obj || Compare(v, w) == 0)
}

// Compare orders values by structure: constructor first, then left to right.
func Compare(a, b Value) int {
	if a.obj == b.obj {
		return cmp.Compare(a.bits, b.bits)
	}
	if c := cmp.Compare(a.Kind(), b.Kind()); c != 0 {
		return c
	}
	switch a.obj.kind {
	case KindString:
		return strings.Compare(a.obj.text, b.obj.text)
	case KindRole:
		return cmp.Or(cmp.Compare(a.obj.family.Rank, b.obj.family.Rank), cmp.Compare(a.bits, b.bits))
	case KindData:
		if x, y := a.obj.ctor, b.obj.ctor; x != y {
			if c := cmp.Or(cmp.Compare(x.Rank, y.Rank), strings.Compare(x.Name, y.Name)); c != 0 {
				return c
			}
		}
	default:
	}
	return slices.CompareFunc(a.obj.items, b.obj.items, Compare)
}

// Hash is the same for equal values, in every run of the tool.
func Hash(v Value) uint64 {
	switch kind := v.Kind(); kind {
	case KindBottom, KindBool, KindNat:
		return mix(uint64(kind), v.bits)
	case KindRole:
		return mix(uint64(v.obj.family.Rank+1)<<8, v.bits)
	default:
		return v.bits
	}
}

func mix(h, x uint64) uint64 {
	h = (bits.RotateLeft64(h*0x9e3779b97f4a7c15, 29) ^ x) * 0xbf58476d1ce4e5b9
	return h ^ h>>31
}

// AppendKey appends bytes that are the same exactly for equal values, which
// may be of different sorts if a receiver is out of step. No key is a prefix of another.
func AppendKey(key []byte, v Value) []byte {
	kind := v.Kind()
	key = append(key, byte(kind))
	switch kind {
	case KindBottom:
		return key
	case KindBool, KindNat:
		return binary.AppendUvarint(key, v.bits)
	case KindString:
		return append(binary.AppendUvarint(key, uint64(len(v.obj.text))), v.obj.text...)
	case KindRole:
		return binary.AppendUvarint(key, uint64(Ordinal(v.Role())))
	case KindData:
		key = append(binary.AppendUvarint(key, uint64(len(v.Text()))), v.Text()...)
	default:
	}
	key = binary.AppendUvarint(key, uint64(len(v.obj.items)))
	for _, item := range v.obj.items {
		key = AppendKey(key, item)
	}
	return key
}
