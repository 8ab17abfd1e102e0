import { builtin } from '../runtime/node.js'

export const megabyte = 2 ** 20

/** The limit for a file of secrets, keys, certificates or revocations. A CRL of this size lists 300,000 of them. */
const largestTextFile = 16 * megabyte

export class FileTooLarge extends RangeError {
  readonly maxBytes: number

  constructor(file: string, maxBytes: number) {
    super(`${file} is larger than the limit of ${maxBytes / megabyte} MB`)
    this.maxBytes = maxBytes
  }
}

/** Reads a whole file, or throws `FileTooLarge`. A pipe states no size, so the bytes are counted as they come. */
export function readBytes(file: string, maxBytes = largestTextFile): Buffer {
  const { closeSync, fstatSync, openSync, readSync } = builtin('node:fs')
  const descriptor = openSync(file, 'r')
  try {
    const { size } = fstatSync(descriptor)
    const chunks: Buffer[] = []
    let total = 0
    while (Math.max(size, total) <= maxBytes) {
      const chunk = Buffer.allocUnsafe(Math.max(size - total, 2048))
      const length = readSync(descriptor, chunk)
      if (length === 0) return Buffer.concat(chunks)
      chunks.push(chunk.subarray(0, length))
      total += length
    }
    throw new FileTooLarge(file, maxBytes)
  } finally {
    closeSync(descriptor)
  }
}

/** Reads a file of secrets, keys or certificates, and gives it Unix line ends. Windows PowerShell's `>` writes UTF-16. */
export function readTextFile(file: string): string {
  const bytes = readBytes(file)
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8'
  return new TextDecoder(encoding).decode(bytes).replace(/\r{1,2}\n|\r/g, '\n')
}
