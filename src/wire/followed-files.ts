import { readTextFile } from './files/read.js'
import { isRecord, type OptionRule, text } from './options.js'
import { requireNode, warn } from './runtime/node.js'

const CHECK_EVERY_MS = 1000

/** A secret or PEM text, or the file that holds it. A file is read again when it changes. */
export type TextOrFile = string | { readonly file: string }

export type ReadText = (source: TextOrFile) => string

export const isFile = (value: unknown): value is { readonly file: string } =>
  isRecord(value) && Object.keys(value).length === 1 && text.accepts(value.file)

export const textOrFile = (what: string): OptionRule => ({
  expected: `${what}, or { file } with its path`,
  accepts: (value) => text.accepts(value) || isFile(value),
})

/**
 * Calls `build`, and calls it again whenever a file that it read has changed. An error in the first call is
 * thrown. A later error is only a warning and the last good value stays, because a file may be half written,
 * or a certificate may be replaced before its key. Set `deletingWithdraws` for files that grant access: a
 * deleted file then counts as empty. Files are checked when the value is used, so there is no timer to stop,
 * and no watcher that could miss a swapped symbolic link.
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
    requireNode(`${owner}: { file }`)
    const content = contentOf(source.file)
    contents.set(source.file, content)
    if (!(content instanceof Error)) return content

    const isDeleted = hasStarted && 'code' in content && content.code === 'ENOENT'
    if (!isDeleted || !deletingWithdraws)
      throw new TypeError(`${owner}: cannot read a file: ${content.message}`)
    warn(`${owner}: ${source.file} is gone, so what it held is no longer accepted`)
    return ''
  }

  const hasChanged = () => [...contents].some(([file, known]) => String(contentOf(file)) !== String(known))

  let value = build(read)
  let checkedAt = clock()
  hasStarted = true

  return () => {
    if (contents.size === 0 || Math.abs(clock() - checkedAt) < CHECK_EVERY_MS) return value
    checkedAt = clock()
    if (!hasChanged()) return value

    contents.clear()
    try {
      value = build(read)
    } catch (error) {
      const fault = error instanceof Error ? error.message : owner
      warn(`${fault}. What the files held before stays in use`)
    }
    return value
  }
}

function contentOf(file: string): string | Error {
  try {
    return readTextFile(file)
  } catch (error) {
    return error instanceof Error ? error : new Error(file)
  }
}
