import { FileTooLarge, megabyte } from '../../../wire/files/read.js'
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

export const unreadable = (file: string, faults: Fault | readonly Fault[]) =>
  new ConfigError([faults].flat().map((fault) => ({ ...fault, file, path: [] })))

export const lineAt = (text: string, offset: number): number => lineFinder(text)(offset)

/** Returns a function that gives the line of an offset. It counts on from the last one, so many calls stay cheap. */
export function lineFinder(text: string): (offset: number) => number {
  let reached = 0
  let line = 1
  return (offset) => {
    for (; reached < offset; reached++) if (text[reached] === '\n') line++
    for (; reached > offset; reached--) if (text[reached - 1] === '\n') line--
    return line
  }
}

const readFaults: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist. Check the path',
  EACCES: 'may not be read by this user. Check its owner and mode',
}

/** Explains an error from reading a file. */
export function readFault(error: unknown): string {
  if (error instanceof FileTooLarge) return `is larger than the limit of ${error.maxBytes / megabyte} MB`
  const { code = 'unknown' } = error as NodeJS.ErrnoException
  return readFaults[code] ?? `cannot be read (${code}). Check the path`
}

const pasted = [
  [/[\u00a0\u200b\u202f\ufeff]/, 'this line holds a no-break or invisible space. Retype its spaces'],
  [/[\u2018\u2019\u201c\u201d]/, 'this line holds curly quotes. Use straight ones'],
  [/^```/, 'this line is a Markdown fence. Remove it'],
] as const

/** Explains a syntax error caused by text pasted from a web page, since such characters are hard to see. */
export function pasteFault(text: string, offset: number): string | undefined {
  const end = text.indexOf('\n', offset)
  const written = text.slice(text.slice(0, offset).lastIndexOf('\n') + 1, end < 0 ? undefined : end)
  return pasted.find(([pattern]) => pattern.test(written))?.[1]
}
