import { isRecord, type OptionRule, text } from './options.js'

const LOOK_EVERY_MS = 1000

/** A secret or PEM text as it is, or the file that holds it. A file is followed as it changes. */
export type TextOrFile = string | { readonly file: string }

export type ReadText = (source: TextOrFile) => string

export const isFile = (value: unknown): value is { readonly file: string } =>
  isRecord(value) && Object.keys(value).length === 1 && text.accepts(value.file)

export const textOrFile = (what: string): OptionRule => ({
  expected: `${what}, or { file } with its path`,
  accepts: (value) => text.accepts(value) || isFile(value),
})

/**
 * Keeps what `build` makes of some files up to date. A fault throws at the start. Later it is a warning and the
 * last good value stays, since a file may be caught half written, or a certificate be replaced before its key.
 * With `deletingWithdraws`, for files that say who is let in, one that is deleted counts as empty.
 * Use drives the looking, so there is no timer to stop, and no watcher to miss the swap of a symbolic link.
 */
export function followFiles<T>(
  owner: string,
  clock: () => number,
  build: (read: ReadText) => T,
  { deletingWithdraws = false } = {},
): () => T {
  const contents = new Map<string, string | Error>()
  let hasStarted = false

  function read(source: TextOrFile): string {
    if (typeof source === 'string') return source
    const content = contentOf(source.file)
    contents.set(source.file, content)
    if (!(content instanceof Error)) return content

    const isDeleted = hasStarted && 'code' in content && content.code === 'ENOENT'
    if (!isDeleted || !deletingWithdraws)
      throw new TypeError(`${owner}: cannot read a file: ${content.message}`)
    process.emitWarning(`postern: ${owner}: ${source.file} is gone, so what it held is no longer accepted`)
    return ''
  }

  const hasChanged = () => [...contents].some(([file, known]) => String(contentOf(file)) !== String(known))

  let value = build(read)
  let lookedAt = clock()
  hasStarted = true

  return () => {
    if (contents.size === 0 || Math.abs(clock() - lookedAt) < LOOK_EVERY_MS) return value
    lookedAt = clock()
    if (!hasChanged()) return value

    contents.clear()
    try {
      value = build(read)
    } catch (error) {
      const fault = error instanceof Error ? error.message : owner
      process.emitWarning(`postern: ${fault}. What the files held before stays in use`)
    }
    return value
  }
}

function contentOf(file: string): string | Error {
  try {
    // Not imported, so that a browser can load the credentials that may be given a file.
    return process.getBuiltinModule('node:fs').readFileSync(file, 'utf8')
  } catch (error) {
    return error instanceof Error ? error : new Error(file)
  }
}
