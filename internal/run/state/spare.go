package state

import "slices"

// DropsSpare reports whether m is the ML of a spare copy that the key holds. A search takes such a step before any other.
func (m *Move) DropsSpare() bool { return m.Spare && !m.KeepsKey() }

// WithoutSpares drops the spare copies of c, one by one. It returns the configuration after that, and the steps.
func (c *Config) WithoutSpares() (*Config, []*Move) {
	var drops []*Move
	for c.Pattern.Merges() {
		moves, _ := c.Moves() // whoever goes on from c reports an error
		i := slices.IndexFunc(moves, (*Move).DropsSpare)
		if i < 0 {
			break
		}
		drops = append(drops, moves[i])
		c, _ = moves[i].Take() // an ML runs no statement, and so cannot fail
	}
	return c, drops
}
