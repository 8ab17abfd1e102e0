import { setImmediate } from 'node:timers/promises'
import type { MemoryBudget } from '../../../server/config/formats/memory-budget.js'
import type { Report } from '../../core/findings.js'
import type { SourceOptions } from '../../core/options.js'
import type { KnownTable } from '../core/identify.js'
import { Database } from './run/database.js'
import { Runner } from './run/runner.js'
import { Session } from './run/session.js'
import { tablesFilledBy, tablesOnlyDefinedBy } from './survey.js'
import { knownTablesOf } from './tables.js'
import { openScript, type Script } from './text/script.js'

const charactersAtOnce = 500_000

/**
 * Reads SQL scripts as the tables that they would leave in an empty database. `others` are the tables of the other
 * sources. The rows wait in a temporary file until `close`.
 *
 * Rows are changed by `INSERT` (also with `SELECT`, `IGNORE` or `ON CONFLICT DO NOTHING`), `UPDATE`, `DELETE`,
 * `TRUNCATE`, `MERGE` and `REPLACE`. Tables, their columns, temporary tables and table variables may be created,
 * renamed and dropped. The flow may use variables, `IF`, `RETURN`, `DO` blocks, `:setvar`, and `EXEC` of a string or
 * of a procedure without parameters. Queries may have inner joins, subqueries, `EXISTS`, `IN`, `UNION ALL`, `COUNT`,
 * `MAX` and `MIN`. Values may use casts, `CASE`, comparisons, `LIKE` with `%`, joined text, `UPPER`, `LOWER`,
 * `REPLACE`, `COALESCE`, `SCOPE_IDENTITY()`, `LAST_INSERT_ID()` and `RETURNING … INTO`.
 *
 * Rows are held back by a loop, `ON DUPLICATE KEY UPDATE`, `GO` with a count, a comparison with null after `SET
 * ANSI_NULLS OFF`, a text that is too long for its variable or cast, a change through a view or a synonym, and an
 * error that is certain to be raised.
 */
export async function openScripts(
  files: readonly string[],
  others: readonly KnownTable[],
  { options, report, budget }: { options: SourceOptions; report: Report; budget: MemoryBudget },
): Promise<{ readonly tables: readonly KnownTable[]; close(): Promise<void> }> {
  const scripts: Script[] = []
  for (const file of files) scripts.push(await openScript(file, options))
  const database = new Database(scripts, budget)
  const close = async () => database.staging.close()
  try {
    await followAll(database, report)
    return { tables: knownTablesOf(database, others, report), close }
  } catch (error) {
    await close()
    throw error
  }
}

/** Follows the scripts in their order, except that a schema comes before the rows that need it. */
async function followAll(database: Database, report: Report): Promise<void> {
  const waiting = [...database.scripts]
  const [definedBy, filledBy] = [remembered(tablesOnlyDefinedBy), remembered(tablesFilledBy)]
  const isEverFilled = (name: string) =>
    database.scripts.some((script) => filledBy(script).has(name.toLowerCase()))
  const stepsOf = (script: Script) =>
    new Runner(new Session(database, script, isEverFilled), { report, beforeUndefinedTable }).steps()

  function beforeUndefinedTable(name: string): void {
    const index = waiting.findIndex((script) => definedBy(script).has(name.toLowerCase()))
    for (const script of index < 0 ? [] : waiting.splice(index, 1)) Array.from(stepsOf(script))
  }

  for (let script = waiting.shift(); script; script = waiting.shift()) {
    let paused = 0
    for (const offset of stepsOf(script)) {
      if (offset - paused < charactersAtOnce) continue
      paused = offset
      // Reading is synchronous, so the loop yields to let signals and timers run.
      await setImmediate()
    }
  }
}

function remembered(survey: (script: Script) => Set<string>): (script: Script) => Set<string> {
  const results = new Map<Script, Set<string>>()
  return (script) => {
    const result = results.get(script) ?? survey(script)
    results.set(script, result)
    return result
  }
}
