import { isAtNextStatement } from './boundaries.js'
import { type Cursor, NotUnderstood } from './cursor.js'
import { type Action, call, type Expression, lastOf, literal, type Path, type Select } from './tree.js'

// The statements of PostgreSQL and MySQL that set the id of a table's next row.

const unknownNumber = literal({ why: 'is a number that is not worked out' })

/** PostgreSQL names the sequence of a column after its table. */
const tableOf = (sequence: Path): Path => [
  ...sequence.slice(0, -1),
  lastOf(sequence).replace(/(?:_id)?_seq$/i, ''),
]

function pathIn(name: Expression | undefined): Path | undefined {
  if (name?.kind === 'cast') return pathIn(name.operand)
  return name?.kind === 'value' && typeof name.value === 'string'
    ? name.value.replaceAll('"', '').split('.')
    : undefined
}

/** Returns what the calls of `setval` among the items of a query do. */
export function setvalsIn(select: Select): Action[] {
  return select.items.flatMap(({ expression }): Action[] => {
    if (expression?.kind !== 'call' || expression.name !== 'SETVAL') return []
    const [sequence, value = unknownNumber, isUsed = literal(1)] = expression.operands
    const isLookup = sequence?.kind === 'call' && sequence.name === 'PG_GET_SERIAL_SEQUENCE'
    const path = pathIn(isLookup ? sequence.operands[0] : sequence)
    if (!path) return []
    const items = [{ name: '', expression: call('+', value, call('CASE', isUsed, literal(1), literal(0))) }]
    return [
      {
        kind: 'restart',
        table: isLookup ? path : tableOf(path),
        next: { kind: 'scalar', query: [{ ...select, items }] },
      },
    ]
  })
}

/** Finds `AUTO_INCREMENT = 5` or `RESTART WITH 5` in the statement that has been read. */
export function restartsIn({ taken }: Cursor, table: Path): Action[] {
  const words = taken.map(({ kind, key, text }) => (kind === 'number' ? text : key)).join(' ')
  const number = /\b(?:AUTO_INCREMENT|RESTART) (?:= |WITH )?(\d+)/.exec(words)?.[1]
  return number ? [{ kind: 'restart', table, next: literal(Number(number)) }] : []
}

/** Reads what follows `ALTER SEQUENCE`, if it restarts the sequence. */
export function alterSequence(cursor: Cursor): Action {
  cursor.accept('IF', 'EXISTS')
  const table = tableOf(cursor.path())
  while (!isAtNextStatement(cursor)) cursor.skip()
  if (!cursor.taken.some(({ key }) => key === 'RESTART')) throw new NotUnderstood()
  return restartsIn(cursor, table)[0] ?? { kind: 'restart', table, next: unknownNumber }
}
