import { SetupError } from '../../../../server/core/setup-error.js'
import { cutShort, Lexer, type Token } from '../text/lexer.js'
import type { Script } from '../text/script.js'
import {
  isLabel,
  isTerminator,
  isVerb,
  mayChangeRows,
  needsNoSemicolons,
  otherStatement,
} from './boundaries.js'
import { insert } from './changes.js'
import { copy } from './copy.js'
import { attempt, Cursor, limits, NotUnderstood, wordSet } from './cursor.js'
import { expression } from './expressions.js'
import { declaration, simpleStatement } from './simple.js'
import { type Action, type Expression, lastOf, literal, type Statement } from './tree.js'

type Statements = Generator<Statement, void>

/** Yields the statements of a script as they are read. It throws a `SetupError` at text that is not SQL. */
export const statementsOf = (script: Script, lexer: Lexer): Statements =>
  new Parser(new Cursor(script, () => lexer.next()), lexer).all()

/** Parses code that a script holds as a string. Returns `undefined` if it cannot be followed. */
export function statementsInText(
  script: Script,
  text: string,
  line: number,
  nesting = 0,
): Statement[] | undefined {
  const lexer = new Lexer(script, [text].values(), line)
  return routineBody(script, () => lexer.next(), nesting)
}

function routineBody(script: Script, read: () => Token, nesting: number): Statement[] | undefined {
  const cursor = new Cursor(script, read)
  cursor.isInRoutine = script.dialect !== 'sqlserver'
  cursor.nesting = nesting
  try {
    return [...new Parser(cursor, undefined).all()]
  } catch (error) {
    if (error instanceof SetupError) return undefined
    throw error
  }
}

const routines = wordSet('PROC PROCEDURE FUNCTION TRIGGER EVENT')
const transactionWords = wordSet('TRAN TRANSACTION DISTRIBUTED')
const messageLevels = wordSet('DEBUG LOG INFO NOTICE WARNING')
const blockEnds = wordSet('END ELSE ELSIF ELSEIF EXCEPTION')
const notFollowed = literal({ why: 'is a condition that is not understood' })

/** Follows the structure of a script: its batches, blocks, branches and routines. */
class Parser {
  readonly #cursor: Cursor
  /** Code inside a string or a routine has none. */
  readonly #lexer: Lexer | undefined
  readonly #labels = new Set<string>()
  #openTries = 0

  constructor(cursor: Cursor, lexer: Lexer | undefined) {
    this.#cursor = cursor
    this.#lexer = lexer
  }

  *all(): Statements {
    while (this.#cursor.token.kind !== 'end') yield* this.#statement()
  }

  *#statement(): Statements {
    const cursor = this.#cursor
    cursor.forget()
    const { kind, key, line, text } = cursor.token
    if (kind === 'batch' || kind === 'command' || key === ';') {
      cursor.next()
      const action =
        kind === 'command'
          ? commandAction(text)
          : kind === 'batch' && { kind, runsOnce: Number(text || 1) === 1 }
      if (kind === 'batch') this.#labels.clear()
      if (action) yield { ...action, line }
      return
    }

    if (++cursor.nesting > limits.nesting) throw cursor.fault(`has more than ${limits.nesting} nested blocks`)
    if (key === 'IF') yield* this.#branch()
    else if (key === 'WHILE' || (cursor.isInRoutine && ['FOR', 'FOREACH', 'LOOP'].includes(key)))
      yield* this.#loop()
    else if (key === 'BEGIN' && !this.#isAtTransaction()) yield* this.#block()
    else if (key === 'DECLARE' && cursor.script.dialect === 'postgres' && cursor.isInRoutine)
      yield* this.#variables()
    else if (key === 'DO' && cursor.peek(1).kind === 'string') yield this.#anonymousBlock()
    else if ((key === 'CREATE' || key === 'ALTER') && this.#isAtRoutine()) yield this.#routine()
    else if (key !== 'INSERT' && isLabel(cursor)) this.#label()
    else if (key === 'GOTO' && this.#labels.has(cursor.peek(1).key)) yield* this.#jumpBack(line)
    else yield* this.#plain(line)
    cursor.nesting--
  }

  *#plain(line: number): Statements {
    const cursor = this.#cursor
    const { token, nesting } = cursor
    if (!isVerb(token) && !(cursor.isInRoutine && cursor.peek(1).key === ':=')) {
      if (cursor.peek(1).kind === 'end') throw cutShort(cursor.script, line, 'a statement has no end')
      throw cursor.fault(
        'has text that starts no SQL statement. Check the quotes before it, or make it a comment',
      )
    }
    if (this.#isAtError()) yield { kind: 'raise', line }
    try {
      for (const action of this.#actions(token.key)) yield { ...action, line }
    } catch (error) {
      if (!(error instanceof NotUnderstood)) throw error
      cursor.nesting = nesting
      const isCut = cursor.token.kind === 'end' || cursor.peek(1).kind === 'end'
      const other = otherStatement(cursor)
      // A table whose definition is changed in an unknown way may hold anything.
      const isAltered = token.key === 'ALTER' && other.tokens[1]?.key === 'TABLE'
      const effect = isAltered ? 'changes' : other.effect
      if (isCut && (effect === 'adds' || effect === 'changes') && cursor.token.kind === 'end') {
        throw cutShort(cursor.script, line, 'a statement has no end')
      }
      yield { ...other, effect, line }
    }
  }

  /** Outside `TRY`, an error of SQL Server undoes nothing and starts no handler. Up to severity 10 it is a message. */
  #isAtError(): boolean {
    const cursor = this.#cursor
    const { key } = cursor.token
    if (key === 'RAISE') return !messageLevels.has(cursor.peek(1).key)
    if (this.#openTries === 0) return false
    return key === 'THROW' || (key === 'RAISERROR' && !(Number(cursor.peek(4).text) <= 10))
  }

  #actions(key: string): Iterable<Action> {
    if (key === 'INSERT' || key === 'REPLACE') return insert(this.#cursor)
    if (key === 'COPY' && this.#lexer) return copy(this.#cursor, this.#lexer)
    if (key === 'ELSE' || (key === 'END' && needsNoSemicolons(this.#cursor) && !this.#cursor.is(key, ';'))) {
      throw this.#cursor.fault(`has an ${key} that belongs to no block`)
    }
    return simpleStatement(this.#cursor, this.#lexer)
  }

  /** Reads a condition, up to the statement or the `THEN` that follows it. */
  #condition(): Expression {
    const cursor = this.#cursor
    const isAtEnd = () =>
      cursor.is('THEN') || cursor.is('LOOP') || (isVerb(cursor.token) && !cursor.is('NULL'))
    const condition = attempt(cursor, () => expression(cursor))
    cursor.closeTo(0)
    if (condition && isAtEnd()) return condition
    while (!isAtEnd()) cursor.skip()
    return notFollowed
  }

  *#branch(): Statements {
    const cursor = this.#cursor
    const { line } = cursor.next()
    yield { kind: 'if', condition: this.#condition(), line }
    const hasEnd = cursor.accept('THEN')
    const body = () => (hasEnd ? this.#untilBlockEnd(line) : this.#statement())
    let open = 1
    yield* body()
    while (cursor.acceptAny('ELSIF', 'ELSEIF')) {
      yield { kind: 'else', line }
      yield { kind: 'if', condition: this.#condition(), line: cursor.next().line }
      open++
      yield* body()
    }
    while (cursor.accept(';')) cursor.forget()
    if (cursor.accept('ELSE')) {
      yield { kind: 'else', line }
      yield* body()
    }
    if (hasEnd && !cursor.accept('END', 'IF')) throw cursor.fault('has an IF without its END IF')
    for (; open > 0; open--) yield { kind: 'end', line }
  }

  *#loop(): Statements {
    const cursor = this.#cursor
    const { line } = cursor.token
    yield { kind: 'loop', line }
    if (cursor.isInRoutine) {
      while (!cursor.acceptAny('LOOP', 'DO')) cursor.skip()
      yield* this.#untilBlockEnd(line)
      if (!cursor.accept('END', 'LOOP') && !cursor.accept('END', 'WHILE'))
        throw cursor.fault('has a loop without an end')
    } else {
      cursor.next()
      this.#condition()
      yield* this.#statement()
    }
    yield { kind: 'end', line }
  }

  #isAtTransaction(): boolean {
    const cursor = this.#cursor
    const following = cursor.peek(1)
    if (transactionWords.has(following.key)) return true
    if (cursor.isInRoutine || cursor.script.dialect === 'sqlserver') return false
    return following.key === ';' || !needsNoSemicolons(cursor)
  }

  #label(): void {
    this.#labels.add(this.#cursor.next().key)
    this.#cursor.next()
  }

  /** The statements since the label have been followed once, and may run again with other values. */
  *#jumpBack(line: number): Statements {
    yield { kind: 'block', body: undefined, line }
    yield* this.#plain(line)
  }

  /** The script is taken to have run without errors, so its error handlers did not run. */
  *#block(): Statements {
    const cursor = this.#cursor
    const { line } = cursor.next()
    const variant = cursor.acceptAny('TRY', 'CATCH')
    if (variant === 'CATCH') yield { kind: 'if', condition: literal(0), line }
    if (variant === 'TRY') this.#openTries++
    yield* this.#untilBlockEnd(line)
    if (variant === 'TRY') this.#openTries--
    if (!cursor.accept('END')) throw cursor.fault('has a BEGIN without its END')
    if (variant) cursor.accept(variant)
    if (variant === 'CATCH') yield { kind: 'end', line }
  }

  *#untilBlockEnd(line: number): Statements {
    const cursor = this.#cursor
    while (!blockEnds.has(cursor.token.key)) {
      if (cursor.token.kind === 'end') throw cutShort(cursor.script, line, 'a block has no END')
      yield* this.#statement()
    }
    cursor.forget()
  }

  /** PL/pgSQL declares all the variables of a block after one `DECLARE`. */
  *#variables(): Statements {
    const cursor = this.#cursor
    while (!cursor.is('BEGIN')) {
      cursor.accept('DECLARE')
      const { line } = cursor.token
      const declared = attempt(cursor, () => declaration(cursor))
      if (declared && cursor.is(';')) yield { ...declared, line }
      while (!cursor.accept(';')) cursor.next()
    }
  }

  #anonymousBlock(): Statement {
    const cursor = this.#cursor
    cursor.next()
    const { text, line } = cursor.next()
    while (!isTerminator(cursor.token)) cursor.next()
    const body = statementsInText(cursor.script, text, line, cursor.nesting)
    const isHarmless = !body && !mayChangeRows(cursor.taken)
    return { kind: 'block', body: isHarmless ? [] : body, line }
  }

  /** A few words may stand before the kind, as in `CREATE OR REPLACE` or MySQL's `CREATE DEFINER = …`. */
  #isAtRoutine(): boolean {
    const cursor = this.#cursor
    const isKindAt = (distance: number) => routines.has(cursor.peek(distance).key)
    if (cursor.peek(1).key === 'DEFINER') return [4, 5, 6].some(isKindAt)
    return isKindAt(cursor.peek(1).key === 'OR' ? 3 : 1)
  }

  #routine(): Statement {
    const cursor = this.#cursor
    const { line } = cursor.token
    while (!routines.has(cursor.token.key)) cursor.next()
    const isProcedure = cursor.next().key.startsWith('PROC')
    const name = lastOf(attempt(cursor, () => cursor.path()) ?? []).toLowerCase()
    const hasNoParameters = cursor.accept('AS') || cursor.accept('(', ')')
    const start = cursor.taken.length
    const endsAtBatch = cursor.script.dialect === 'sqlserver' || this.#lexer?.hasOwnDelimiter
    let isCompound = false
    while (cursor.token.kind !== 'batch' && cursor.token.kind !== 'end') {
      if (!endsAtBatch && cursor.is(';') && (!isCompound || endsWithBlock(cursor.taken))) break
      isCompound ||= cursor.is('BEGIN')
      cursor.next()
    }
    cursor.depth = 0

    const tokens = cursor.taken.slice(start)
    const rest = tokens.values()
    const read = (): Token => rest.next().value ?? { kind: 'end', text: '', key: '', line }
    const body = isProcedure && hasNoParameters ? routineBody(cursor.script, read, cursor.nesting) : undefined
    return {
      kind: 'routine',
      name,
      body,
      changesRows: mayChangeRows(tokens),
      size: 500 + (body ? tokens.length * 150 + cursor.characters * 2 : 0),
      line,
    }
  }
}

const endsWithBlock = (tokens: readonly Token[]) => tokens.at(-1)?.key === 'END' && tokens.at(-2)?.key === ';'

/** Of the commands of psql, sqlcmd, sqlite3 and mysql, only these bear on rows. */
function commandAction(text: string): Action | undefined {
  if (/^(?:\\(?:ir?|include\w*|copy|\.)|:r|\.read|\.import|source)\s/i.test(text)) return { kind: 'include' }
  if (/^\\(?:if|gexec|gset)\b/.test(text)) return { kind: 'unsure' }
  if (/^\\q(?:uit)?\b/.test(text)) return { kind: 'stop' }
  const database = /^\\c(?:onnect)?\s+(?:.*dbname=')?"?([^\s"';]+)/.exec(text)?.[1]
  return database ? { kind: 'use', database } : undefined
}
