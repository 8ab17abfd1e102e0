import { ConfigError, type Path } from '../problems/problem.js'

/** A config file that has been parsed but not yet validated. */
export interface Source {
  readonly value: unknown
  /** Returns the line of `path`, or of its nearest ancestor that is in the file. */
  lineOf(path: Path): number | undefined
}

export interface Fault {
  readonly message: string
  readonly line?: number | undefined
}

export const unreadable = (file: string, ...faults: readonly Fault[]) =>
  new ConfigError(faults.map((fault) => ({ ...fault, file, path: [] })))

export const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length

const readFaults: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist. Check the path',
  EACCES: 'may not be read by this user. Check its owner and mode',
}

/** Explains a file system error code. */
export const readFault = (code = 'unknown'): string =>
  readFaults[code] ?? `cannot be read (${code}). Check the path`

const pasted = [
  [/[\u00a0\u200b\u202f\ufeff]/, 'this line holds a no-break or invisible space. Retype its spaces'],
  [/[\u2018\u2019\u201c\u201d]/, 'this line holds curly quotes. Use straight ones'],
  [/^```/, 'this line is a Markdown fence. Remove it'],
] as const

/** Explains a syntax error caused by text pasted from a web page, since such characters are hard to see. */
export function pasteFault(text: string, line: number): string | undefined {
  const written = text.split('\n')[line - 1] ?? ''
  return pasted.find(([pattern]) => pattern.test(written))?.[1]
}
