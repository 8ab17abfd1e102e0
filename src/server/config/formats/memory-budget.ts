import { getHeapStatistics } from 'node:v8'
import { megabyte } from '../../../wire/files/read.js'
import { unreadable } from './source.js'

// A parsed file takes up to a hundred times its size, and V8 ends the whole process when its heap is full. So a reader
// estimates what it will need before it builds anything. test/faults/large-files.test.ts holds the estimates.

/** The limit for a config or an imported JSON file in a heap of any size. A string ends at twice this. */
export const largestDocument = 256 * megabyte

/** The limit for one value, in characters. A regular expression overflows its stack on a much longer one. */
export const longestValue = 4_000_000
export const longValueFault = `is longer than the limit of ${longestValue} characters`

/** Decoding keeps up to three copies of a text, at two bytes for a character. */
const heapPerByte = 6

/** What the program needs besides the files. */
const reserved = 48 * megabyte

export interface MemoryBudget {
  /** Counts `bytes` of heap towards what `file` needs. It throws a `ConfigError` once the heap would not hold all. */
  spend(file: string, bytes: number, cause?: string): void
  /** Counts the decoding of a file of `size` bytes. */
  spendOnText(file: string, size: number): void
}

/** `alternative` ends the refusal, with what the operator can do instead of raising the limit. */
export function createMemoryBudget(alternative: string): MemoryBudget {
  const limit = heapLimit()
  let left = Math.max(limit - reserved, megabyte)

  function spend(file: string, bytes: number, cause = 'is too large'): void {
    left -= bytes
    if (left >= 0) return
    const raise = `Raise it with NODE_OPTIONS=--max-old-space-size=<MB>, or ${alternative}`
    const message = `${cause} for Node's heap limit of ${Math.round(limit / megabyte)} MB. ${raise}`
    throw unreadable(file, { message })
  }
  return { spend, spendOnText: (file, size) => spend(file, size * heapPerByte) }
}

/** V8's own figure includes the young generation, which holds nothing for long. So the flag is the better guide. */
function heapLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ')
  const given = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1])
  const total = getHeapStatistics().heap_size_limit
  return given > 0 ? Math.min(given * megabyte, total) : total * 0.85
}
