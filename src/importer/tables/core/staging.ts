import { randomUUID } from 'node:crypto'
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { SetupError } from '../../../server/core/setup-error.js'
import { messageOf } from '../../../wire/error-message.js'

const pageSize = 8192
const comma = 0x2c

interface Bucket {
  readonly page: Buffer
  used: number
  /** Where the bucket's full pages are in the file, as alternating positions and lengths. */
  readonly extents: number[]
}

/**
 * Numbered buckets of JSON values, which are filled in any order and read one at a time. Each keeps only its last page
 * in memory, and the other pages go to a shared temporary file.
 */
export class Staging<Item> {
  readonly #buckets: Bucket[] = []
  #file: number | undefined
  #size = 0

  get bucketCount(): number {
    return this.#buckets.length
  }

  add(number: number, item: Item): void {
    this.#buckets[number] ??= { page: Buffer.allocUnsafeSlow(pageSize), used: 0, extents: [] }
    const bucket = this.#buckets[number]
    const json = JSON.stringify(item)
    // A unit of UTF-16 takes at most three bytes of UTF-8.
    const maxBytes = json.length * 3 + 1

    if (bucket.used + maxBytes > pageSize) {
      this.#spill(bucket, bucket.page.subarray(0, bucket.used))
      bucket.used = 0
    }
    if (maxBytes > pageSize) {
      this.#spill(bucket, Buffer.from(`${json},`))
    } else {
      bucket.used += bucket.page.write(json, bucket.used)
      bucket.page[bucket.used++] = comma
    }
  }

  /** Yields a bucket's items a page at a time, in the order in which they were added. */
  *pagesOf(number: number): Generator<Item[]> {
    const bucket = this.#buckets[number]
    if (!bucket) return
    const scratch = Buffer.allocUnsafeSlow(pageSize)
    for (let index = 0; index < bucket.extents.length; index += 2) {
      const [position = 0, length = 0] = bucket.extents.slice(index, index + 2)
      const page = length > pageSize ? Buffer.allocUnsafe(length) : scratch
      this.#withFile((file) => readSync(file, page, 0, length, position))
      yield itemsIn(page, length)
    }
    yield itemsIn(bucket.page, bucket.used)
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file)
    this.#file = undefined
    this.#buckets.length = 0
  }

  #spill(bucket: Bucket, bytes: Buffer): void {
    if (bytes.length === 0) return
    this.#withFile((file) => writeFileSync(file, bytes))
    bucket.extents.push(this.#size, bytes.length)
    this.#size += bytes.length
  }

  #withFile(use: (file: number) => void): void {
    try {
      this.#file ??= unlinkedFile()
      use(this.#file)
    } catch (error) {
      const fix = 'Set TMPDIR to a folder with as much room as the tables take'
      throw new SetupError(`rows cannot be staged in ${tmpdir()}: ${messageOf(error)}. ${fix}`)
    }
  }
}

const itemsIn = <Item>(page: Buffer, length: number): Item[] =>
  length === 0 ? [] : JSON.parse(`[${page.toString('utf8', 0, length - 1)}]`)

/** The file will hold password hashes. It is unlinked at once, so it disappears however the process ends. */
function unlinkedFile(): number {
  const path = join(tmpdir(), `postern-import-${randomUUID()}`)
  const file = openSync(path, 'wx+', 0o600)
  unlinkSync(path)
  return file
}
