import { SetupError } from '../../../server/core/setup-error.js'
import { type Kind, leftOut } from '../core/catalogue.js'
import { kindsInDatabase, kindsNamed } from '../core/identify.js'
import { statementsInText, statementsOf } from './syntax/statements.js'
import { lastOf, type Statement } from './syntax/tree.js'
import { Lexer } from './text/lexer.js'
import { openScript, type Script, textOf } from './text/script.js'

// These look at a script's statements without following them, and keep none of its rows.

function* flatten(statements: Iterable<Statement>, script: Script, depth = 0): Generator<Statement> {
  for (const statement of statements) {
    yield statement
    const code = statement.kind === 'execute' && statement.code.kind === 'value' && statement.code.value
    const inner = typeof code === 'string' ? statementsInText(script, code, statement.line) : undefined
    // Entity Framework wraps its migrations for MySQL in a procedure. Any other procedure is the app's own.
    const isRun =
      statement.kind === 'block' || (statement.kind === 'routine' && statement.name === 'migrationsscript')
    if (depth < 5) yield* flatten((isRun ? statement.body : inner) ?? [], script, depth + 1)
  }
}

/** A fault in the script ends the statements. Whoever follows the script meets it again, and reports it. */
function* statementsIn(script: Script): Generator<Statement> {
  const text = textOf(script)
  try {
    yield* flatten(statementsOf(script, new Lexer(script, text)), script)
  } catch (error) {
    if (!(error instanceof SetupError)) throw error
  } finally {
    text.return()
  }
}

const isImported = (kind: Kind | undefined) => kind !== undefined && kind !== 'tenants' && !leftOut[kind]

/**
 * Tells whether a SQL script inserts rows into a table that an import reads. It stops at the first such row. A script
 * that breaks off before one counts as having none.
 */
export async function insertsKnownRows(file: string): Promise<boolean> {
  const created = new Map<string, string[]>()
  const seen = new Set<string>()

  function isKnown(name: string, given: readonly string[] | undefined): boolean {
    const columns = created.get(name) ?? given
    if (seen.has(`${name} ${columns}`)) return false
    if (seen.size < 1000) seen.add(`${name} ${columns}`)
    if (!columns) return kindsNamed(name).some(isImported)
    const forms = [columns, [...columns, 'Id', 'Expiration']]
    return forms.some((form) =>
      isImported(kindsInDatabase([{ file, name, columns: form, async *rows() {} }])[0]),
    )
  }

  for (const statement of statementsIn(await openScript(file, {}))) {
    if (statement.kind === 'create') {
      created.set(
        lastOf(statement.table),
        statement.columns.map(({ name }) => name),
      )
    } else if (statement.kind === 'insert' && (statement.rows.length > 0 || statement.query)) {
      // A migration that rebuilds a table copies its rows, and adds none.
      const isCopy = statement.query?.every(({ items }) =>
        items.every(({ expression }) => expression?.kind !== 'value'),
      )
      if (!isCopy && isKnown(lastOf(statement.table), statement.columns)) return true
    } else if (statement.kind === 'merge') {
      const adding = statement.clauses.find(({ when }) => when === 'new')
      if (adding && isKnown(lastOf(statement.target.table), adding.columns)) return true
    } else if (statement.kind === 'other' && statement.tokens[0]?.key === 'MERGE') {
      if (statement.tokens.slice(1, 7).some(({ text }) => kindsNamed(text).some(isImported))) return true
    }
  }
  return false
}

/** Returns the names of the tables that a script inserts into, in lower case. */
export function tablesFilledBy(script: Script): Set<string> {
  const names = new Set<string>()
  for (const statement of statementsIn(script)) {
    if (statement.kind === 'insert') names.add(lastOf(statement.table).toLowerCase())
    if (statement.kind === 'merge') names.add(lastOf(statement.target.table).toLowerCase())
  }
  return names
}

/** Returns the names of the tables that a script creates, in lower case, if that is all it does to tables. */
export function tablesOnlyDefinedBy(script: Script): Set<string> {
  const names = new Set<string>()
  for (const statement of statementsIn(script)) {
    if (statement.kind === 'create') names.add(lastOf(statement.table).toLowerCase())
    const isHistory =
      statement.kind === 'insert' && kindsNamed(lastOf(statement.table)).includes('migrations')
    const isChange =
      statement.kind === 'other'
        ? statement.effect !== 'none'
        : ['insert', 'change', 'merge'].includes(statement.kind)
    if (isChange && !isHistory) return new Set()
  }
  return names
}
