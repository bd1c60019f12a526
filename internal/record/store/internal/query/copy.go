package query

import "strings"

// Copy adds large rows whose keys are known to be free. It keeps each statement small, since the driver holds copies
// of it, and uses few shapes of statement, since PostgreSQL plans and keeps each.
func Copy(tx *Tx, into string, rows [][]any) error {
	for len(rows) > 0 {
		count := 1
		for tx.postgres && count < 16 && 4*count <= len(rows) {
			count *= 4
		}
		var args []any
		for _, row := range rows[:count] {
			args = append(args, row...)
		}
		statement := strings.Join([]string{"INSERT INTO", into, "VALUES", placeholders(tx, count, len(rows[0]))}, " ")
		if _, err := Exec(tx, statement, args...); err != nil {
			return err
		}
		rows = rows[count:]
	}
	return nil
}
