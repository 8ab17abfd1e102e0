import { longestValue, longValueFault } from '../../../../server/config/formats/memory-budget.js'
import type { SetupError } from '../../../../server/core/setup-error.js'
import { unreadable } from '../../core/table.js'
import { strayLine } from './detect.js'
import { unescapeMySql, unescapePostgres } from './escapes.js'
import { Scanner } from './scanner.js'
import { bytesIn, type Script } from './script.js'

export interface Token {
  /**
   * - `name` is a quoted identifier, and `word` is any other identifier or a keyword.
   * - `binary` has hexadecimal digits as its text.
   * - `unreadable` is a value that cannot be used, and its text says why.
   * - `batch` is `GO`, or the delimiter that a MySQL script has chosen. Its text is the count of `GO 5`.
   * - `command` is a line for the client program, such as `\connect`.
   */
  readonly kind:
    | 'word'
    | 'name'
    | 'variable'
    | 'string'
    | 'number'
    | 'binary'
    | 'unreadable'
    | 'symbol'
    | 'batch'
    | 'command'
    | 'end'
  readonly text: string
  /** A word in upper case, a symbol, or `"` for a name in double quotes. It is empty for all other tokens. */
  readonly key: string
  readonly line: number
}

export const cutShort = ({ file }: Script, line: number, cause: string): SetupError =>
  unreadable({ file, line }, `${cause}, so the script seems to be cut short. Export it again`)

const word = /[\p{L}_#][\p{L}\p{N}_$#]*/uy
const mySqlWord = /[\p{L}_][\p{L}\p{N}_]*(?:\$+[\p{L}\p{N}_]+)*/uy
const variable = /@@?[\p{L}\p{N}_$#]+/uy
const number = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy
const symbol = /<>|!=|<=|>=|::|:=|\|\||./sy
const dollarQuote = /\$(?:[a-z_]\w*)?\$/iy
const batchEnd = /go(?:[ \t]+\d+)?[ \t;]*(?=[\r\n]|--|\/\*|$)/iy
const newDelimiter = /delimiter[ \t]+\S{1,10}/iy
const command = /\\[a-z!.]|:[a-z]+\s|\.(?:read|import)\s|source\s+[^\s=]+\.sql/iy
const stray = new RegExp(strayLine.source, 'y')
const changesInComments = [
  'insert|replace|update|delete|truncate|rename|call|load',
  String.raw`drop\s+(?:temporary\s+)?(?:table|database|schema)`,
  String.raw`alter\s+table(?![^;*]*\b(?:dis|en)able\s+keys\s*\*/)`,
  // With this version, mysqldump makes a table that stands in for a view.
  String.raw`(?<!50001\s+)create\s+table`,
]
/** MySQL runs what stands in such a comment. The settings and other definitions that dumps keep there change no rows. */
const commentWithChange = new RegExp(String.raw`/\*M?!\d*(?=\s*(?:${changesInComments.join('|')})\b)`, 'iy')
const swallowedValues = /[\r\n\t]|[(,] *N?'|^.{256}/
const lineEnd = /[\r\n]/g
const closers = { "'": /'/g, '"': /"/g, '`': /`/g, ']': /]/g }
const closersOrBackslash = { "'": /['\\]/g, '"': /["\\]/g, '`': /`/g, ']': /]/g }

/** Splits a script into tokens, one at a time. */
export class Lexer {
  /** A script can change this with a setting. */
  hasBackslashEscapes: boolean
  onComment: (text: string, line: number) => void = () => {}
  readonly scanner: Scanner
  readonly #script: Script
  readonly #sqlcmdVariables = new Map<string, string>()
  #delimiter = ';'
  #isLineStart = true
  #isStatementStart = true
  #isInRunComment = false
  #line = 0

  constructor(script: Script, text: Iterator<string, void>, firstLine = 1) {
    this.#script = script
    this.scanner = new Scanner(text, script.lineEnd, firstLine)
    this.hasBackslashEscapes = script.dialect === 'mysql'
  }

  get hasOwnDelimiter(): boolean {
    return this.#delimiter !== ';'
  }

  next(): Token {
    const { scanner } = this
    while (scanner.fill()) {
      const code = scanner.text.charCodeAt(scanner.at)
      if (isSpace(code)) {
        if (code === 10 || code === 13) this.#isLineStart = true
        scanner.at++
        continue
      }
      this.#line = scanner.line
      const character = scanner.text.charAt(scanner.at)
      if (this.#skipComment(character) || (this.#isLineStart && this.#skipLine())) continue
      const token = (this.#isLineStart && this.#lineToken()) || this.#read(character)
      this.#isLineStart = false
      this.#isStatementStart = token.key === ';' || token.kind === 'batch' || token.kind === 'command'
      return token
    }
    return this.#token('end', '')
  }

  #token(kind: Token['kind'], text: string, key = ''): Token {
    return { kind, text, key, line: this.#line }
  }

  #skipComment(character: string): boolean {
    const { scanner } = this
    const following = scanner.text.charAt(scanner.at + 1)
    if ((character === '-' && following === '-') || (character === '#' && this.#isHashComment(following))) {
      this.onComment(scanner.takeUntil(lineEnd, 200), this.#line)
    } else if (character === '/' && following === '*') {
      const mayBeMySql = ['mysql', 'standard'].includes(this.#script.dialect)
      if (mayBeMySql && scanner.take(commentWithChange)) this.#isInRunComment = true
      else this.onComment(this.#blockComment(), this.#line)
    } else if (character === '*' && following === '/' && this.#isInRunComment) {
      scanner.at += 2
      this.#isInRunComment = false
    } else return false
    return true
  }

  /** In SQL Server, `#` starts the name of a temporary table instead. */
  #isHashComment(following: string): boolean {
    return this.#script.dialect === 'mysql' || (this.#isLineStart && /\s/.test(following))
  }

  #blockComment(): string {
    const { scanner } = this
    const mark = ['sqlserver', 'postgres'].includes(this.#script.dialect) ? /\/\*|\*\//g : /\*\//g
    let text = ''
    scanner.at += 2
    for (let depth = 1; depth > 0; scanner.at += 2) {
      text = scanner.takeUntil(mark, 1000)
      if (!scanner.fill()) throw cutShort(this.#script, this.#line, 'a comment is not closed')
      depth += scanner.text.startsWith('/*', scanner.at) ? 1 : -1
    }
    return text
  }

  #skipLine(): boolean {
    const { scanner } = this
    // Inside a statement, `delimiter` is the name of a column. The mysql client takes `USE` without a semicolon.
    const chosen = (this.#isStatementStart || this.#script.dialect === 'mysql') && scanner.take(newDelimiter)
    if (chosen) this.#delimiter = chosen.replace(/^\w+\s+/, '')
    else if (!scanner.take(stray)) return false
    scanner.takeUntil(lineEnd, 0)
    return true
  }

  #lineToken(): Token | undefined {
    const { scanner } = this
    const go = scanner.take(batchEnd)
    if (go) return this.#token('batch', go.replace(/\D/g, ''))
    const start = scanner.take(command)
    if (!start) return undefined
    const text = start + (/[\r\n]$/.test(start) ? '' : scanner.takeUntil(lineEnd, 4000))
    const [, name, value = ''] = /^:setvar\s+(\w+)\s+"?([^"]*)/i.exec(text) ?? []
    if (name) this.#sqlcmdVariables.set(name.toLowerCase(), value.trim())
    return this.#token('command', text)
  }

  #read(character: string): Token {
    const { scanner } = this
    const { dialect } = this.#script
    if (this.hasOwnDelimiter && scanner.text.startsWith(this.#delimiter, scanner.at)) {
      scanner.at += this.#delimiter.length
      return this.#token('batch', '')
    }
    switch (character) {
      case ',':
      case '(':
      case ')':
      case ';':
        scanner.at++
        return this.#token('symbol', character, character)
      case "'":
        return this.#string()
      case '"':
        return dialect === 'mysql'
          ? this.#token('name', this.#text(character, true), character)
          : this.#name(character)
      case '`':
        return this.#name(character)
      case '[':
        if (dialect !== 'postgres') return this.#name(']')
        break
      case '$':
        if (dialect === 'postgres' || dialect === 'standard') return this.#dollarQuoted() ?? this.#symbol()
        break
      case '\0':
        throw unreadable({ file: this.#script.file, line: this.#line }, 'holds zero bytes, so it is not text')
    }
    return character > '9' || character === '#' ? this.#word() : this.#number()
  }

  /** Where a closer is missing, a name would swallow values, and the report would show them. */
  #name(closer: '"' | '`' | ']'): Token {
    const text = this.#text(closer, false)
    if (!swallowedValues.test(text)) return this.#token('name', text, closer === '"' ? closer : '')
    throw unreadable({ file: this.#script.file, line: this.#line }, 'has a name whose quotes are not closed')
  }

  #symbol(): Token {
    const text = this.scanner.take(symbol) ?? ''
    return this.#token('symbol', text, text)
  }

  #number(): Token {
    const { scanner } = this
    if (scanner.take(/0x/iy)) return this.#binary(scanner.takeUntil(/[^\da-f]/gi))
    const text = scanner.take(number)
    return text ? this.#token('number', text) : this.#symbol()
  }

  #word(): Token {
    const { scanner } = this
    const text = scanner.take(this.#script.dialect === 'mysql' ? mySqlWord : word)
    if (!text) {
      const name = scanner.take(variable)
      return name ? this.#token('variable', name.toLowerCase()) : this.#symbol()
    }
    const key = text.toUpperCase()
    if (key === '_BINARY') scanner.take(/ +(?=')/y)
    const prefixed = scanner.text.charAt(scanner.at) === "'" && this.#prefixedString(key)
    return prefixed || this.#token('word', text, key)
  }

  #prefixedString(prefix: string): Token | undefined {
    switch (prefix) {
      case 'N':
        return this.#string()
      case 'E':
        return this.#value(unescapePostgres(this.#quoted("'", true), this.#script.encoding))
      case 'X':
        return this.#binary(this.#text("'", false))
      case 'B': {
        const bits = this.#text("'", false)
        if (/^[01]{1,64}$/.test(bits)) return this.#token('number', String(BigInt(`0b${bits}`)))
        return this.#token('unreadable', 'is not a number of up to 64 bits')
      }
      case '_BINARY': {
        const bytes = bytesIn(this.#text("'", this.hasBackslashEscapes), this.#script.encoding)
        return bytes ? this.#binary(bytes.toString('hex')) : this.#token('unreadable', lostBytes)
      }
      default:
        return undefined
    }
  }

  #binary(digits: string): Token {
    if (digits.length > longestValue) return this.#token('unreadable', longValueFault)
    if (/[^\da-f]/i.test(digits)) return this.#token('unreadable', 'is not hexadecimal')
    return this.#token('binary', (digits.length % 2 ? `0${digits}` : digits).toUpperCase())
  }

  #string(): Token {
    const text = this.#text("'", this.hasBackslashEscapes)
    if (this.#script.dialect === 'standard' && text.includes('\\')) {
      return this.#token(
        'unreadable',
        'has a backslash, and the script does not show whether that is an escape',
      )
    }
    if (this.#sqlcmdVariables.size === 0) return this.#value(text)
    let length = text.length
    const replaced = text.replace(/\$\((\w+)\)/g, (written, name: string) => {
      const value = this.#sqlcmdVariables.get(name.toLowerCase()) ?? written
      length += value.length
      return length > longestValue ? written : value
    })
    return /\$\(\w+\)/.test(replaced)
      ? this.#token('unreadable', 'uses a variable of sqlcmd that the script does not set')
      : this.#value(replaced)
  }

  #value(text: string): Token {
    return text.length > longestValue
      ? this.#token('unreadable', longValueFault)
      : this.#token('string', text)
  }

  #text(closer: keyof typeof closers, hasEscapes: boolean): string {
    const written = this.#quoted(closer, hasEscapes)
    // A text that was cut must stay over the limit.
    if (!hasEscapes || written.length > longestValue || !written.includes('\\')) return written
    const { dialect, encoding } = this.#script
    return dialect === 'postgres' ? unescapePostgres(written, encoding) : unescapeMySql(written)
  }

  /** Reads from an opening quote to its closer. Doubled closers become one, and backslash escapes stay as written. */
  #quoted(closer: keyof typeof closers, hasEscapes: boolean): string {
    const { scanner } = this
    const stop = (hasEscapes ? closersOrBackslash : closers)[closer]
    let text = ''
    scanner.at++
    for (;;) {
      const part = scanner.takeUntil(stop)
      if (!scanner.fill()) throw cutShort(this.#script, this.#line, 'a quote is not closed')
      const isEscape = scanner.text.charAt(scanner.at) === '\\'
      const isEnd = !isEscape && scanner.text.charAt(scanner.at + 1) !== closer
      const pair = isEnd ? '' : scanner.text.slice(scanner.at, scanner.at + (isEscape ? 2 : 1))
      if (text.length <= longestValue) text += part + pair
      scanner.at += isEnd ? 1 : 2
      if (isEnd) return text
    }
  }

  #dollarQuoted(): Token | undefined {
    const { scanner } = this
    const tag = scanner.take(dollarQuote)
    if (!tag) return undefined
    const text = scanner.takeUntil(new RegExp(tag.replaceAll('$', '\\$'), 'g'))
    if (!scanner.fill()) throw cutShort(this.#script, this.#line, 'a quote is not closed')
    scanner.at += tag.length
    return this.#value(text)
  }
}

export const lostBytes = "has raw bytes that the file's encoding has changed. Dump it with --hex-blob"

/** This includes Ctrl-Z, no-break and zero-width spaces, and byte-order marks, which joined files have in the middle. */
const isSpace = (code: number) =>
  code === 32 ||
  (code >= 9 && code <= 13) ||
  code === 0x1a ||
  code === 0xa0 ||
  code === 0x200b ||
  code === 0x3000 ||
  code === 0xfeff
