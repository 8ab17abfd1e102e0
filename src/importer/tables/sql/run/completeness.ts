import { cutShort } from '../text/lexer.js'
import type { Script } from '../text/script.js'

/** The comments that open and close a dump. The last pair is there even with `--skip-comments`. */
const frames = [
  [/^-- PostgreSQL database dump\s*$/, /^-- PostgreSQL database dump complete/],
  [/^-- PostgreSQL database cluster dump\s*$/, /^-- PostgreSQL database cluster dump complete/],
  [/^-- (?:MySQL|MariaDB) dump \d/, /^-- Dump completed/],
  [/^!\d+ SET @OLD_CHARACTER_SET_CLIENT=/, /^!\d+ SET CHARACTER_SET_CLIENT=@OLD_/],
] as const

const unclosedDump = 'the dump that starts here lacks its closing lines'

/** Watches for what a script opens and never closes. A dump that is cut between two statements shows no other sign. */
export class Completeness {
  readonly #script: Script
  readonly #open = new Map<unknown, { readonly line: number; readonly cause: string }>()
  #isNavicat = false
  #setsNames = false

  constructor(script: Script) {
    this.#script = script
  }

  comment(text: string, line: number): void {
    this.#isNavicat ||= line <= 2 && /^\s*Navicat /.test(text)
    for (const frame of frames) {
      if (frame[0].test(text)) this.mark(frame, true, line, unclosedDump)
      else if (frame[1].test(text)) this.#open.delete(frame)
    }
  }

  /** Navicat's dumps of MySQL end by turning the checks on again, since the version that starts with `SET NAMES`. */
  setting(words: string, line: number): void {
    this.#setsNames ||= words.startsWith('SET NAMES ')
    const state = /^SET FOREIGN_KEY_CHECKS = ([01])$/.exec(words)?.[1]
    if (state && this.#isNavicat && this.#setsNames) this.mark('checks', state === '0', line, unclosedDump)
  }

  mark(what: unknown, isOpen: boolean, line: number, cause: string): void {
    if (!isOpen) this.#open.delete(what)
    else if (!this.#open.has(what)) this.#open.set(what, { line, cause })
  }

  check(): void {
    for (const { line, cause } of this.#open.values()) throw cutShort(this.#script, line, cause)
  }
}
