import { ConfigError, type Path } from '../problem.js'

/** A config file once parsed, before anything in it is checked. */
export interface Source {
  readonly value: unknown
  /** The line of `path`, or of the nearest thing around it that was written. */
  lineOf(path: Path): number | undefined
}

export interface Fault {
  readonly message: string
  readonly line?: number
}

export const unreadable = (file: string, ...faults: readonly Fault[]) =>
  new ConfigError(faults.map((fault) => ({ ...fault, file, path: [] })))

export const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length
