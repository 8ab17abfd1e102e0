import type { Merge, Value } from '../syntax/tree.js'
import { distrust, removeRows, update } from './change.js'
import { type Binding, bindingOf, candidatesOf, evaluate, holds, searched } from './evaluate.js'
import { insertValues } from './insert.js'
import type { Session } from './session.js'
import type { ScriptTable, StoredRow } from './table.js'
import { isUnknown, unknown } from './values.js'

/** A clause of the statement, with the rows that it applies to. */
interface Step {
  readonly clause: Merge['clauses'][number]
  readonly row: StoredRow | undefined
  readonly bindings: readonly Binding[]
}

/** Follows a `MERGE`. Unless it is certain which rows match, the statement counts as not understood. */
export function merge(statement: Merge, session: Session): void {
  const { database } = session
  const [, rival] = session.tablesNamed(statement.target.table)
  const table = session.target(statement.target.table)
  const steps = rival || session.dependsOn || table.gap ? undefined : stepsOf(statement, table, session)
  if (!steps) {
    database.note(
      table,
      'skipped',
      'which rows this MERGE matches is not certain, so what it does is not imported',
    )
    for (const each of session.tablesNamed(statement.target.table)) distrust(each, session)
    return
  }

  for (const { clause, row, bindings } of steps) {
    if (!row) {
      const values = clause.values.map(
        (value): Value | undefined => value && evaluate(value, session, [bindings]),
      )
      insertValues(statement.target.table, clause.columns, values, session)
    } else if (clause.assignments)
      update(table, clause.assignments, new Map([[row, true]]), () => [bindings], session)
    else removeRows(table, [row], () => true, session)
  }
  session.lastNumber = unknown(`is the id from the statement at ${database.here}`)
}

function stepsOf(
  { target, source, on, clauses }: Merge,
  table: ScriptTable,
  session: Session,
): Step[] | undefined {
  const steps: Step[] = []
  const matched = new Set<StoredRow>()
  const { bindings: given, doubt } = candidatesOf(source, undefined, session, [])
  let isCertain = !doubt

  function choose(
    when: Step['clause']['when'],
    row: StoredRow | undefined,
    bindings: readonly Binding[],
  ): void {
    for (const clause of clauses.filter((each) => each.when === when)) {
      const applies = holds(clause.condition, session, [bindings])
      if (isUnknown(applies) || bindings.some((binding) => binding.doubt)) isCertain = false
      if (applies !== 1) continue
      steps.push({ clause, row, bindings })
      return
    }
  }

  for (const binding of given) {
    let isMatched = false
    for (const row of searched(table, target.alias, on, session, [[binding]])) {
      const bindings = [binding, bindingOf(table, target.alias, row)]
      const matches = holds(on, session, [bindings])
      if (isUnknown(matches) || (matches && table.doubtOf(row))) isCertain = false
      if (matches !== 1) continue
      isMatched = true
      matched.add(row)
      choose('matched', row, bindings)
    }
    if (!isMatched) choose('new', undefined, [binding])
  }
  for (const row of table.search()) {
    if (!matched.has(row)) choose('old', row, [bindingOf(table, target.alias, row)])
  }
  return isCertain ? steps : undefined
}
