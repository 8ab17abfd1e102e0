import { longestValue } from '../../../../server/config/formats/memory-budget.js'

/** A pattern that is matched at the current position can count on seeing this many characters. */
const lookahead = 2048

/** A position in a text that arrives in pieces. Only the current piece is in memory. */
export class Scanner {
  text = ''
  at = 0
  readonly #pieces: Iterator<string, void>
  readonly #lineEnd: string
  #passed = 0
  #line: number
  /** The index in `text` of the first line end that has not been counted. */
  #nextLineEnd = Number.POSITIVE_INFINITY
  #isDone = false

  constructor(pieces: Iterator<string, void>, lineEnd: string, firstLine: number) {
    this.#pieces = pieces
    this.#lineEnd = lineEnd
    this.#line = firstLine
  }

  get line(): number {
    while (this.#nextLineEnd < this.at) {
      this.#line++
      this.#findLineEnd(this.#nextLineEnd + 1)
    }
    return this.#line
  }

  /** The number of characters before the position. */
  get offset(): number {
    return this.#passed + this.at
  }

  /** Makes the lookahead available. Returns false at the end of the text. */
  fill(): boolean {
    while (this.text.length - this.at < lookahead && !this.#isDone) {
      const { value, done } = this.#pieces.next()
      this.#isDone = done === true
      this.#line = this.line
      this.#passed += this.at
      this.text = this.text.slice(this.at) + (value ?? '')
      this.at = 0
      this.#findLineEnd(0)
    }
    return this.at < this.text.length
  }

  /** Passes over what a sticky pattern matches here, and returns it. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at
    if (!pattern.test(this.text)) return undefined
    const start = this.at
    this.at = pattern.lastIndex
    return this.text.slice(start, this.at)
  }

  /**
   * Passes over the text up to the next match of a global pattern, or else to the end, and returns it. It keeps little
   * more than `limit` characters, so a longer result has been cut.
   */
  takeUntil(stop: RegExp, limit = longestValue): string {
    let taken = ''
    while (this.fill()) {
      stop.lastIndex = this.at
      const found = stop.exec(this.text)
      // A match may straddle two pieces, so the end of this one is searched again.
      const end = found?.index ?? (this.#isDone ? this.text.length : this.text.length - lookahead / 2)
      if (taken.length <= limit) taken += this.text.slice(this.at, end)
      this.at = end
      if (found) break
    }
    this.fill()
    return taken
  }

  #findLineEnd(from: number): void {
    const index = this.text.indexOf(this.#lineEnd, from)
    this.#nextLineEnd = index < 0 ? Number.POSITIVE_INFINITY : index
  }
}
