import { unreadable } from '../../core/table.js'
import { cutShort, type Token } from '../text/lexer.js'
import type { Script } from '../text/script.js'
import type { Path } from './tree.js'

/** These hold for one statement. In an insert they hold for each row, so an insert may be of any size. */
export const limits = { characters: 16_000_000, tokens: 500_000, nesting: 200 }

/** The statement is SQL of a form that is not followed. */
export class NotUnderstood extends Error {}

export const wordSet = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/))

/** Reads tokens with lookahead, and keeps those of the current statement. */
export class Cursor {
  readonly script: Script
  /** The number of open parentheses. */
  depth = 0
  /** How deep the parser has recursed. */
  nesting = 0
  /** In a routine of PostgreSQL or MySQL, variables have plain names and `BEGIN` starts a block. */
  isInRoutine = false
  taken: Token[] = []
  characters = 0
  readonly #read: () => Token
  // A token is not read before it is needed, because what follows `COPY` is not made of tokens.
  #current: Token | undefined
  readonly #further: Token[] = []

  constructor(script: Script, read: () => Token) {
    this.script = script
    this.#read = read
  }

  get token(): Token {
    this.#current ??= this.#further.shift() ?? this.#read()
    return this.#current
  }

  peek(distance: number): Token {
    const { token } = this
    while (this.#further.length < distance) this.#further.push(this.#read())
    return this.#further[distance - 1] ?? token
  }

  /** Starts a statement or a row. */
  forget(): void {
    this.taken = []
    this.characters = 0
  }

  next(): Token {
    const { token } = this
    if (token.kind === 'end') throw cutShort(this.script, this.#firstLine(), 'a statement has no end')
    if (token.key === '(') this.depth++
    else if (token.key === ')') this.depth--
    this.characters += token.text.length
    if (this.taken.push(token) > limits.tokens || this.characters > limits.characters) {
      const limit = `${limits.characters} characters and ${limits.tokens} words, values and signs`
      throw this.fault(`has a statement or a row that is too long: the limit is ${limit}`)
    }
    this.#current = undefined
    return token
  }

  is(...keys: string[]): boolean {
    return keys.every((key, distance) => this.peek(distance).key === key)
  }

  /** Takes one keyword or symbol, or several in a row, if they come next. */
  accept(key: string, ...more: string[]): boolean {
    if (this.token.key !== key || (more.length > 0 && !this.is(key, ...more))) return false
    for (let count = 0; count <= more.length; count++) this.next()
    return true
  }

  acceptAny(...keys: string[]): string | undefined {
    return keys.includes(this.token.key) ? this.next().key : undefined
  }

  expect(key: string): void {
    if (!this.accept(key)) throw new NotUnderstood()
  }

  name(): string {
    const { kind } = this.token
    if (kind !== 'word' && kind !== 'name' && kind !== 'variable') throw new NotUnderstood()
    return this.next().text
  }

  path(): Path {
    const path = [this.name()]
    while (this.token.key === '.' && this.peek(1).key !== '*') {
      this.next()
      path.push(this.token.key === '.' ? 'dbo' : this.name())
    }
    return path
  }

  list<Item>(read: () => Item): Item[] {
    const items = [read()]
    while (this.accept(',')) items.push(read())
    return items
  }

  inParentheses<Result>(read: () => Result): Result {
    this.expect('(')
    const result = read()
    this.expect(')')
    return result
  }

  /** Passes over one token, or over a whole parenthesis. */
  skip(): void {
    const { depth } = this
    this.next()
    this.closeTo(depth)
  }

  /** Passes over tokens until only `depth` parentheses are open. */
  closeTo(depth: number): void {
    while (this.depth > depth) this.nextInParentheses()
  }

  nextInParentheses(): void {
    if (this.token.key === ';' || this.token.kind === 'batch')
      throw this.fault('has a "(" that is not closed')
    this.next()
  }

  /** Makes an error that stops the import. It never quotes the script, in which any word may be a secret. */
  fault(cause: string) {
    return unreadable({ file: this.script.file, line: this.#firstLine() }, cause)
  }

  #firstLine(): number {
    return (this.taken[0] ?? this.token).line
  }
}

/** Returns `undefined` where `read` meets SQL that is not followed. */
export function attempt<Result>(cursor: Cursor, read: () => Result): Result | undefined {
  const { nesting } = cursor
  try {
    return read()
  } catch (error) {
    if (!(error instanceof NotUnderstood)) throw error
    return undefined
  } finally {
    cursor.nesting = nesting
  }
}
