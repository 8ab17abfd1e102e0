import { isUtf8 } from 'node:buffer'
import { createReadStream } from 'node:fs'
import { StringDecoder } from 'node:string_decoder'
import { TextDecoder } from 'node:util'
import { canonicalEncoding, encodingOf } from '../../../server/config/formats/decode.js'
import { messageOf } from '../../../wire/error-message.js'
import type { SourceOptions } from '../../core/options.js'
import { unreadable } from '../core/table.js'

export const longestRow = 4_000_000

async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(file)
  } catch (error) {
    throw unreadable({ file }, `cannot be read: ${messageOf(error)}`)
  }
}

/** A code page is never guessed: a wrong guess changes names. */
export async function encodingOfFile(file: string, start: Buffer, options: SourceOptions): Promise<string> {
  const marked = encodingOf(start)
  if (marked !== 'utf-8' || options.encoding === undefined || (await isAllUtf8(file))) return marked
  // With a UTF-8 byte-order mark, invalid bytes are damage rather than another code page.
  return start.toString().startsWith('\uFEFF') ? marked : canonicalEncoding(options.encoding)
}

async function isAllUtf8(file: string): Promise<boolean> {
  const decode = strictUtf8()
  for await (const bytes of bytesOf(file)) if (decode(bytes).includes(undecodable)) return false
  return !decode().includes(undecodable)
}

/** Marks bytes that cannot be decoded. Unlike U+FFFD it is a noncharacter, so no stored text contains it. */
const undecodable = '\uFFFF'

/** Call it with each chunk in order, and finally with no argument. */
type Decode = (bytes?: Buffer) => string

/** This is several times as fast as a TextDecoder, and its strings take half the memory. */
function strictUtf8(): Decode {
  const decoder = new StringDecoder('utf8')
  let last: Buffer = Buffer.alloc(0)
  return (bytes) => {
    const text = bytes ? decoder.write(bytes) : decoder.end()
    const isSound = !text.includes('\uFFFD') || (bytes && isUtf8(wholeCharacters(last, bytes)))
    last = bytes ?? last
    return isSound ? text : text.replaceAll('\uFFFD', undecodable)
  }
}

/** Returns the bytes of the whole characters that end in this chunk. A chunk may start or end mid-character. */
function wholeCharacters(before: Buffer, bytes: Buffer): Buffer {
  const all = Buffer.concat([before.subarray(before.length - unfinished(before)), bytes])
  return all.subarray(0, all.length - unfinished(all))
}

const unfinished = (bytes: Buffer) =>
  /(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/.exec(
    bytes.subarray(-3).toString('latin1'),
  )?.[0].length ?? 0

function strictly(encoding: string): Decode {
  if (encoding === 'utf-8') return strictUtf8()
  const decoder = new TextDecoder(encoding, { fatal: true })
  return (bytes) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined })
    } catch {
      return undecodable
    }
  }
}

function splitLines(text: string): string[] {
  const lines = text.split(text.includes('\r') ? '\r\n' : '\n')
  const isUniform = lines.every((line) => !line.includes('\r') && !line.includes('\n'))
  // A carriage return at the very end may be half of a line end.
  return isUniform ? lines : text.split(/\r{0,2}\n|\r(?!\r?$)/)
}

/** Yields a file's lines in batches, whatever its line endings are. */
export async function* linesOf(file: string, encoding: string): AsyncGenerator<string[]> {
  const decode = strictly(encoding)
  let count = 0
  let rest = ''

  function split(added: string): string[] {
    const text = count === 0 ? (rest + added).replace(/^\uFEFF+/, '') : rest + added
    const lines = splitLines(text)
    const fail = (character: string, cause: string) => {
      const line = count + 1 + lines.findIndex((each) => each.includes(character))
      return unreadable({ file, line }, cause)
    }
    if (added.includes('\0'))
      throw fail('\0', 'holds zero bytes, so it is not text. Export it as CSV in UTF-8')
    if (added.includes(undecodable)) {
      const fix = 'Name its code page, as in --encoding windows-1252, or save it as UTF-8'
      throw fail(undecodable, `holds bytes that are not ${encoding.toUpperCase()}. ${fix}`)
    }

    rest = lines.pop() ?? ''
    count += lines.length
    if (rest.length > longestRow)
      throw unreadable(
        { file, line: count + 1 },
        `is too long to be a row of a table: the limit is ${longestRow} characters`,
      )
    return lines
  }

  for await (const bytes of bytesOf(file)) yield split(decode(bytes))
  // DOS ended a file with Ctrl-Z.
  yield split(`${decode()}\n`).map((line) => line.replace(/\cZ$/, ''))
}
