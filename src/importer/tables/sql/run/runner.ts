import type { Report } from '../../../core/findings.js'
import { unreadable } from '../../core/table.js'
import { hidesChange } from '../syntax/boundaries.js'
import { statementsInText, statementsOf } from '../syntax/statements.js'
import { type Expression, lastOf, type Other, type Path, type Query, type Statement } from '../syntax/tree.js'
import { Lexer } from '../text/lexer.js'
import { textOf } from '../text/script.js'
import { allowFor, change, distrust, pathAt } from './change.js'
import { Completeness } from './completeness.js'
import { alter, create, drop, dropAll, renumber, restart } from './define.js'
import { evaluate, holds, run, severalRows } from './evaluate.js'
import { insert } from './insert.js'
import { merge } from './merge.js'
import type { Session } from './session.js'
import { isUnknown, unknown } from './values.js'

/** Whether statements run. Text stands for "perhaps", and describes what that depends on. */
type Runs = boolean | string

interface Block {
  runs: Runs
  readonly isLoop: boolean
}

export interface Surroundings {
  readonly report: Report
  /** Is called before the first insert into a table that no statement has created. */
  beforeUndefinedTable(name: string): void
}

const deepestCall = 20
const notFollowed =
  'runs code that cannot be followed, so no row from before it is imported. Remove it if it changes none'

/** Follows the statements of one script. Nothing is executed: the statements only shape the tables of the session. */
export class Runner {
  readonly #session: Session
  readonly #surroundings: Surroundings
  readonly #completeness: Completeness
  readonly #number: number
  readonly #blocks: Block[] = []
  /** Whether the statements after a `RETURN` or a jump run. */
  #restOfBatch: Runs = true
  #restOfScript: Runs = true
  /** `SET NOEXEC` turns this off and on. */
  #executes: Runs = true
  #isAutocommit = true
  #calls = 0
  /** The names of the tables that the statements of this batch write to. */
  readonly #written = new Set<string>()

  constructor(session: Session, surroundings: Surroundings) {
    this.#session = session
    this.#surroundings = surroundings
    this.#completeness = new Completeness(session.script)
    this.#number = session.database.scripts.indexOf(session.script)
  }

  /** Yields after each statement, with the number of characters that have been read. */
  *steps(): Generator<number> {
    const { script } = this.#session
    const text = textOf(script)
    const lexer = new Lexer(script, text)
    lexer.onComment = (comment, line) => this.#completeness.comment(comment, line)
    try {
      for (const statement of statementsOf(script, lexer)) {
        this.#follow(statement)
        yield lexer.scanner.offset
      }
      this.#completeness.check()
    } finally {
      text.return()
    }
  }

  readonly #locate = (line: number) => this.#session.database.locate(this.#number, line)

  #follow(statement: Statement): void {
    const session = this.#session
    const states = [this.#restOfScript, this.#restOfBatch, ...this.#blocks.map(({ runs }) => runs)]
    if (statement.kind !== 'noExec') states.push(this.#executes)
    const isSkipped = states.includes(false)
    session.database.at = this.#locate(statement.line)
    session.dependsOn = states.find((state) => typeof state === 'string')
    session.isInLoop = this.#blocks.some(({ isLoop }) => isLoop)

    switch (statement.kind) {
      case 'if': {
        const result = isSkipped ? 0 : holds(statement.condition, session)
        const runs = isUnknown(result) ? `the condition at ${session.database.here}` : result === 1
        this.#blocks.push({ runs, isLoop: false })
        break
      }
      case 'loop':
        this.#blocks.push({ runs: `the loop at ${session.database.here}`, isLoop: true })
        break
      case 'else': {
        const block = this.#blocks.at(-1)
        if (typeof block?.runs === 'boolean') block.runs = !block.runs
        break
      }
      case 'end':
        this.#blocks.pop()
        break
      case 'batch':
        this.#endBatch(statement.runsOnce)
        break
      default:
        if (statement.kind === 'insert') this.#written.add(lastOf(statement.table))
        else if ('target' in statement) this.#written.add(lastOf(statement.target.table))
        if (isSkipped) this.#skip(statement)
        else this.#act(statement)
    }
  }

  /** `GO 5` runs its batch five times, and the statements have been followed once. */
  #endBatch(runsOnce: boolean): void {
    const { database } = this.#session
    for (const name of runsOnce ? [] : this.#written) {
      for (const table of database.find({ name })) {
        database.note(table, 'skipped', 'this GO repeats its batch, so what that does is not imported')
        distrust(table, this.#session)
      }
    }
    this.#written.clear()
    this.#restOfBatch = true
  }

  #skip(statement: Statement): void {
    const path =
      statement.kind === 'insert' ? statement.table : 'target' in statement && statement.target.table
    if (statement.kind === 'identityInsert' && !statement.isOn) this.#act(statement)
    if (!path) return
    const message = 'this statement does not run, given the rows that the scripts hold'
    this.#session.database.note(this.#session.target(path), 'note', message)
  }

  #act(statement: Statement): void {
    const session = this.#session
    const { database } = session
    if (!this.#isAutocommit) this.#transactImplicitly(statement)
    if ('target' in statement && this.#isView(statement.target.table)) {
      this.#distrustAll('changes rows through a view or a synonym, so no row from before it is imported')
      return
    }
    switch (statement.kind) {
      case 'renumber':
        renumber(statement, session)
        break
      case 'restart':
        restart(statement, session)
        break
      case 'insert':
        this.#define(statement.table)
        insert(statement, session, this.#locate)
        break
      case 'change':
        change(statement, session)
        break
      case 'merge':
        this.#define(statement.target.table)
        merge(statement, session)
        break
      case 'create':
        create(statement, session)
        break
      case 'alter':
        alter(statement, session)
        break
      case 'drop':
        drop(session.tablesNamed(statement.table), session)
        break
      case 'dropAll':
        dropAll(statement.qualifier, session)
        break
      case 'assign':
        session.assign(statement.variable, evaluate(statement.value, session), statement.type)
        break
      case 'select':
        this.#select(statement.query)
        break
      case 'call': {
        const routine = database.routines.get(statement.name)
        this.#call(routine?.body ?? (routine?.changesRows === false ? [] : undefined))
        break
      }
      case 'block':
        this.#call(statement.body)
        break
      case 'execute':
        this.#execute(statement.code, statement.line)
        break
      case 'other':
        this.#other(statement, statement.line)
        break
      default:
        this.#keepTrack(statement)
    }
  }

  /** Follows the statements that change no table and no variable. */
  #keepTrack(statement: Statement): void {
    const session = this.#session
    const { database, dependsOn } = session
    const { line } = statement
    switch (statement.kind) {
      case 'use':
        session.defaults = statement.database
          ? { database: statement.database }
          : { ...session.defaults, schema: statement.schema }
        break
      case 'routine':
        database.spend(statement.size)
        // A procedure keeps the setting under which it was created.
        database.routines.set(
          statement.name,
          session.hasAnsiNulls ? statement : { ...statement, body: undefined },
        )
        break
      case 'begin':
      case 'commit': {
        // Only SQL Server nests transactions, and there the outermost decides.
        const before = session.script.dialect === 'sqlserver' && !dependsOn ? session.openTransactions : 0
        session.openTransactions = Math.max(before + (statement.kind === 'begin' ? 1 : -1), 0)
        this.#completeness.mark(
          'transaction',
          session.openTransactions > 0,
          line,
          'this transaction has no COMMIT',
        )
        break
      }
      case 'raise':
        // An error that is not certain is taken not to happen.
        if (dependsOn) break
        this.#distrustAll('raises an error, so no row from before it is imported')
        this.#restOfBatch = `the error at ${database.here}`
        break
      case 'ansiNulls':
        if (!dependsOn || !statement.isOn) session.hasAnsiNulls = statement.isOn
        break
      case 'autocommit':
        this.#isAutocommit = statement.isOn
        break
      case 'noExec':
        if (this.#executes !== !statement.isOn) this.#executes = dependsOn ?? !statement.isOn
        break
      case 'rollback':
        if (dependsOn) this.#distrustAll()
        else
          throw unreadable(
            database.placeAt(database.at),
            'undoes its changes with ROLLBACK, so its rows were never stored',
          )
        break
      case 'identityInsert':
        this.#completeness.mark('identity', statement.isOn, line, 'this IDENTITY_INSERT is never set to OFF')
        break
      case 'return':
        this.#restOfBatch = dependsOn ?? false
        break
      case 'stop':
        this.#restOfScript = dependsOn ?? false
        break
      case 'jump':
        this.#restOfBatch = `the statement at ${database.here}`
        break
      case 'unsure':
        this.#restOfScript = `the statement at ${database.here}`
        break
      case 'include':
        this.#surroundings.report(
          'note',
          database.placeAt(database.at),
          'reads another file, which is imported only if you name it too',
        )
        break
    }
  }

  /** Without autocommit, a change starts a transaction. MySQL ends it at a definition or a lock. */
  #transactImplicitly(statement: Statement): void {
    const { openTransactions, script } = this.#session
    const { kind, line } = statement
    const verb = statement.kind === 'other' ? statement.tokens[0]?.key : kind
    const commits =
      statement.kind === 'autocommit'
        ? statement.isOn
        : /^(?:create|alter|drop|(?:un)?lock)$/i.test(verb ?? '')
    if (commits && script.dialect !== 'sqlserver') this.#keepTrack({ kind: 'commit', line })
    else if (openTransactions === 0 && ['insert', 'change', 'merge'].includes(kind))
      this.#keepTrack({ kind: 'begin', line })
  }

  #isView(path: Path): boolean {
    const session = this.#session
    if (!session.database.views.has(lastOf(path).toLowerCase())) return false
    return !session.tablesNamed(path).some(({ isCreated }) => isCreated)
  }

  #define(path: Path): void {
    const { database } = this.#session
    if (this.#session.tablesNamed(path).some(({ isCreated, writers }) => isCreated || writers.size > 0))
      return
    const { at } = database
    this.#surroundings.beforeUndefinedTable(lastOf(path))
    database.at = at
  }

  #select(query: Query): void {
    const session = this.#session
    const { rows, doubt } = run(query, session)
    const variables = query[0]?.into ?? []
    variables.forEach((variable, index) => {
      // Without a row the variable keeps its value. The real database may have had a row, and the old value would
      // then tie what follows to the wrong parent.
      const withoutRow =
        session.variable(variable) === null ? null : unknown('comes from a query that finds no row')
      session.assign(
        variable,
        doubt ?? (rows.length > 1 ? severalRows : rows[0] ? (rows[0][index] ?? null) : withoutRow),
      )
    })
  }

  #execute(code: Expression, line: number): void {
    const text = evaluate(code, this.#session)
    if (typeof text === 'string') {
      this.#session.database.visit(text.length)
      this.#call(statementsInText(this.#session.script, text, line))
    } else if (!isDefinition(code)) this.#call(undefined)
  }

  #call(body: readonly Statement[] | undefined): void {
    if (!body || this.#calls >= deepestCall) {
      this.#distrustAll()
      return
    }
    const rest = this.#restOfBatch
    const { hasAnsiNulls } = this.#session
    this.#session.database.visit(body.length * 10)
    this.#calls++
    for (const statement of body) this.#follow(statement)
    this.#calls--
    this.#restOfBatch = rest
    this.#session.hasAnsiNulls = hasAnsiNulls
  }

  #other(statement: Other, line: number): void {
    const { routines } = this.#session.database
    const { tokens, effect } = statement
    const verb = tokens[0]?.key ?? ''
    if (verb === 'SET') this.#completeness.setting(tokens.map(({ text }) => text).join(' '), line)
    const view =
      verb === 'CREATE' ? tokens.slice(0, 20).findIndex(({ key }) => key === 'VIEW' || key === 'SYNONYM') : -1
    if (view > 0) {
      const name = lastOf(pathAt(tokens, view + (tokens[view + 1]?.key === 'IF' ? 4 : 1)))
      this.#session.database.spend(100 + name.length * 2)
      this.#session.database.views.add(name.toLowerCase())
    }
    const callsRoutine =
      ['SELECT', 'PERFORM'].includes(verb) &&
      tokens.some(({ text }) => routines.get(text.toLowerCase())?.changesRows)
    allowFor(effect === 'anything' ? { ...statement, effect: 'none' } : statement, this.#session)
    if (effect === 'anything' || callsRoutine) this.#distrustAll()
  }

  #distrustAll(message = notFollowed): void {
    const { database } = this.#session
    const filled = database.tables.filter(({ rowCount }) => rowCount > 0)
    database.visit(database.tables.length * (filled.length + 1))
    this.#surroundings.report('skipped', database.placeAt(database.at), message)
    for (const table of filled) distrust(table, this.#session)
    this.#session.lastNumber = unknown(`is the id from the statement at ${database.here}`)
  }
}

/** Entity Framework builds statements such as `DROP CONSTRAINT` from names that only the database knows. */
function isDefinition(code: Expression): boolean {
  const text = knownTextOf(code)
  if (/^\s*(?:create|alter)\s+(?:or\s+alter\s+)?(?:proc|function|trigger)/i.test(text)) return true
  return /^\s*(?:create|alter|drop\s+(?:index|view|proc))/i.test(text) && !hidesChange(text)
}

function knownTextOf(code: Expression): string {
  if (code.kind === 'call' && code.name === '+') return code.operands.map(knownTextOf).join('')
  return code.kind === 'value' && typeof code.value === 'string' ? code.value : '?'
}
